"""How much memory this process can still take, so that work is refused before it starts."""

import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from resist._errors import OutOfMemoryError

# Smaller requests are not worth reading the limits for.
NEGLIGIBLE = 16 << 20


def require_memory(needed: float, task: str, remedy: str) -> None:
    if not fits(needed):
        raise OutOfMemoryError(
            f"{task} needs about {format_bytes(needed)} of memory, but "
            f"{format_bytes(available_bytes())} is available; {remedy}"
        )


def fits(needed: float) -> bool:
    return needed < NEGLIGIBLE or needed <= available_bytes()


def available_bytes() -> float:
    return max(0.0, min(_machine_headroom(), *_cgroup_headroom(), *_rlimit_headroom(), math.inf))


def format_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _number(path: str | Path, key: str = "") -> int | None:
    """The integer after `key` at the start of a line of a kernel file, if there is one."""
    try:
        found = re.search(rf"^{key}\s*(\d+)", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(found[1]) if found else None


def _machine_headroom() -> float:
    kilobytes = _number("/proc/meminfo", "MemAvailable:")
    if kilobytes is not None:
        return 1024 * kilobytes
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX; word 2 is the free physical memory.
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_headroom(
    membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> Iterator[float]:
    """What each enclosing control group allows. Its idle file cache can be reclaimed."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if not controllers:
            root, files, cache = mount, ("max", "current"), "inactive_file"
        elif "memory" in controllers.split(","):
            root, files = mount / "memory", ("limit_in_bytes", "usage_in_bytes")
            cache = "total_inactive_file"
        else:
            continue
        own = Path(name.lstrip("/"))
        for group in (root / path for path in (own, *own.parents)):
            limit, used = (_number(group / f"memory.{file}") for file in files)
            if limit is not None:
                yield limit - (used or 0) + (_number(group / "memory.stat", cache) or 0)


def _rlimit_headroom() -> Iterator[float]:
    if sys.platform == "win32":
        return
    import resource

    for kind, key in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (_number("/proc/self/status", key) or 0)
