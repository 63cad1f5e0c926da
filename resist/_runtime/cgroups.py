"""The limits that Linux's control groups put on this process, as in a container."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIP, MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# Version 1 writes a number near 2^63 where there is no limit.
UNLIMITED = 2**62


def cpu_quota() -> float:
    """How many cores' worth of time the process may use."""
    quotas = [math.inf]
    for group, unified in _enclosing("cpu"):
        if unified:
            quota, period = (kernel_number(group / "cpu.max", key) for key in ("", r"\S+ "))
        else:
            quota, period = (kernel_number(group / f"cpu.cfs_{x}_us") for x in ("quota", "period"))
        if quota and period:
            quotas.append(quota / period)
    return min(quotas)


def memory_headroom() -> float:
    """The bytes left before the process is killed or throttled. Caches can be reclaimed."""
    headrooms = [math.inf]
    for group, unified in _enclosing("memory"):
        stat = _text(group / "memory.stat")
        if unified:
            limits = [kernel_number(group / f"memory.{name}") for name in ("max", "high")]
            usage, caches = "current", ["active_file", "inactive_file", "slab_reclaimable"]
        else:
            # The limit of a parent that the container cannot see shows only among the statistics.
            inherited = _number(stat, "hierarchical_memory_limit")
            limits = [kernel_number(group / "memory.limit_in_bytes"), inherited]
            usage, caches = "usage_in_bytes", ["total_active_file", "total_inactive_file"]
        if known := [limit for limit in limits if limit is not None and limit < UNLIMITED]:
            used = kernel_number(group / f"memory.{usage}") or 0
            cached = sum(_number(stat, key) or 0 for key in caches)
            headrooms.append(min(known) - max(used - cached, 0))
    return min(headrooms)


def kernel_number(path: Path, key: str = "") -> int | None:
    return _number(_text(path), key)


def _number(text: str, key: str) -> int | None:
    """The natural number after the pattern `key` at the start of a line, if there is one."""
    found = re.search(rf"^{key}\s*(\d+)", text, re.MULTILINE)
    return int(found[1]) if found else None


def _enclosing(controller: str) -> Iterator[tuple[Path, bool]]:
    """The folder of each group around the process, and whether it is of version 2."""
    for controllers, name in re.findall(r"^\d+:(.*?):/*(.*)", _text(MEMBERSHIP), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            root, own = MOUNT / controller if controllers else MOUNT, Path(name)
            yield from ((root / path, not controllers) for path in (own, *own.parents))


def _text(path: Path) -> str:
    """The names of processes and groups may hold any bytes."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
