"""What is set up once and then shared: among the routes of a call, and among calls and threads."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

Value = TypeVar("Value")

# Of each kind, only the values last used are held, so that varied calls cannot fill the memory.
MOST_VARIANTS = 4


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None
    is_made: bool = False


class Memo:
    """Values by kind and variant. A thread that wants one that is being made waits for it.

    No value may hold a Run, whose threads end with their call.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._slots: dict[str, dict[Hashable, _Slot]] = {}

    def get(self, kind: str, make: Callable[[], Value], variant: Hashable = None) -> Value:
        """If `make` raises, nothing is held."""
        with (slot := self._slot(kind, variant)).lock:
            if not slot.is_made:
                slot.value, slot.is_made = make(), True
            value: Value = slot.value
            return value

    def revised(
        self, kind: str, revise: Callable[[Value | None], Value], variant: Hashable = None
    ) -> Value:
        """Holds and returns revise(what was held, or None)."""
        with (slot := self._slot(kind, variant)).lock:
            slot.value = value = revise(slot.value)
            return value

    def held(self, kind: str, variant: Hashable = None) -> Any:
        """None if it has not been made."""
        with self._lock:
            slot = self._slots.get(kind, {}).get(variant)
        return slot and slot.value

    def _slot(self, kind: str, variant: Hashable) -> _Slot:
        with self._lock:
            slots = self._slots.setdefault(kind, {})
            slot = slots[variant] = slots.pop(variant) if variant in slots else _Slot()
            if len(slots) > MOST_VARIANTS:
                del slots[next(iter(slots))]
            return slot
