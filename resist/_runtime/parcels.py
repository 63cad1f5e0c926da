"""Objects packed for another process, with the large ones that last packed apart, and only once."""

import io
import pickle
import threading
import uuid
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

CACHE_LINE = 64


class SentOnce:
    """Marks a large object that never changes. Workers keep it for as long as the caller does."""


class Parcel:
    """A pickle whose arrays are not copied into it, and whose size Dask can see."""

    def __init__(self, payload: bytes, buffers: list[NDArray[np.uint8]]) -> None:
        self._payload, self._buffers = payload, buffers
        self._opened: list[Any] = []
        self._lock = threading.Lock()

    @classmethod
    def of(cls, value: Any, key_of: Callable[[SentOnce], str | None] = lambda _: None) -> "Parcel":
        """An object for which `key_of` gives a key is left out."""
        stream = io.BytesIO()
        buffers: list[pickle.PickleBuffer] = []
        pickler = _Pickler(stream, protocol=5, buffer_callback=buffers.append)
        pickler.key_of = key_of
        pickler.dump(value)
        return cls(stream.getvalue(), [np.frombuffer(one.raw(), np.uint8) for one in buffers])

    def shared(self, others: Mapping[str, "Parcel"]) -> Any:
        """The one object that all of a worker's threads read. It goes when the parcel does."""
        with self._lock:
            if not self._opened:
                self._buffers = [_aligned(buffer, CACHE_LINE) for buffer in self._buffers]
                unpickler = _Unpickler(io.BytesIO(self._payload), buffers=self._buffers)
                unpickler.others = others
                self._opened.append(unpickler.load())
        return self._opened[0]

    def take(self) -> Any:
        """The object, on the parcel's own memory."""
        return pickle.loads(self._payload, buffers=[_aligned(one, 8) for one in self._buffers])

    def copy(self) -> Any:
        return pickle.loads(self._payload, buffers=map(_aligned_copy, self._buffers))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._payload, self._buffers)

    def __sizeof__(self) -> int:
        return len(self._payload) + sum(buffer.nbytes for buffer in self._buffers)


class Packer:
    """`send(key, parcel)` puts a parcel within the workers' reach, and returns a handle on it."""

    def __init__(self, send: Callable[[str, Parcel], Any]) -> None:
        self._send, self._lock = send, threading.RLock()
        self._sent: dict[int, tuple[weakref.ref[SentOnce], dict[str, Any]]] = {}

    def pack(self, value: Any) -> dict[str, Any]:
        """The handles that `value` needs, by key. Its own is the last."""
        handles: dict[str, Any] = {}

        def key_of(part: SentOnce) -> str | None:
            if part is value:
                return None
            handles.update(needed := self._pack_once(part))
            return next(reversed(needed))

        with self._lock:
            parcel = Parcel.of(value, key_of)
        key = f"resist-{type(value).__name__}-{uuid.uuid4().hex}"
        return handles | {key: self._send(key, parcel)}

    def handles(self) -> dict[str, Any]:
        """Those of the objects that were sent once and are still alive."""
        entries = list(self._sent.values())
        return {key: handle for _, needed in entries for key, handle in needed.items()}

    def clear(self) -> None:
        self._sent.clear()

    def _pack_once(self, part: SentOnce) -> dict[str, Any]:
        sent, place = self._sent, id(part)
        if place not in sent:
            sent[place] = weakref.ref(part, lambda _: sent.pop(place, None)), self.pack(part)
        return sent[place][1]


class _Pickler(pickle.Pickler):
    key_of: Callable[[SentOnce], str | None]

    def persistent_id(self, part: Any) -> str | None:
        return self.key_of(part) if isinstance(part, SentOnce) else None


class _Unpickler(pickle.Unpickler):
    others: Mapping[str, Parcel]

    def persistent_load(self, key: str) -> Any:
        return self.others[key].shared(self.others)


def _aligned(buffer: NDArray[np.uint8], alignment: int) -> NDArray[np.uint8]:
    """A transport may leave a buffer at any address, and read-only."""
    is_fit = buffer.flags.writeable and buffer.ctypes.data % alignment == 0
    return buffer if is_fit else _aligned_copy(buffer)


def _aligned_copy(buffer: NDArray[np.uint8]) -> NDArray[np.uint8]:
    room = np.empty(len(buffer) + CACHE_LINE, np.uint8)
    copy = room[-room.ctypes.data % CACHE_LINE :][: len(buffer)]
    copy[:] = buffer
    return copy
