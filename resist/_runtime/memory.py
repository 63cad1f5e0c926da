"""How much memory this process can still take, so that work is refused before it starts."""

import ctypes
import math
import mmap
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from resist._errors import OutOfMemoryError
from resist._runtime.cgroups import kernel_number, memory_headroom

PROC = Path("/proc")
# Smaller requests are not worth reading the limits for.
NEGLIGIBLE = 16 << 20


def require_memory(needed: float, task: str, remedy: str = "free some memory") -> None:
    if not fits(needed):
        raise OutOfMemoryError(
            f"{task} needs about {format_bytes(needed)} of memory, but "
            f"{format_bytes(available_bytes())} is available; {remedy}"
        )


def fewer(workers: int) -> str:
    """The remedy for memory that each thread needs."""
    return "use fewer workers" if workers > 1 else "free some memory"


def fits(needed: float) -> bool:
    return needed < NEGLIGIBLE or needed <= available_bytes()


def available_bytes() -> float:
    return max(0.0, min(_machine_headroom(), memory_headroom(), *_rlimit_headroom()))


def format_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def _machine_headroom() -> float:
    kilobytes = kernel_number(PROC / "meminfo", "MemAvailable:")
    if kilobytes is not None:
        return 1024 * kilobytes
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX; word 2 is the free physical memory.
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    if sys.platform == "darwin":
        return _mach_headroom()
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _mach_headroom() -> float:
    """The free and the inactive pages of macOS."""
    system = ctypes.CDLL("/usr/lib/libSystem.B.dylib")
    pages = (ctypes.c_uint32 * 15)()  # vm_statistics, which starts: free, active, inactive
    count, host_vm_info = ctypes.c_uint32(len(pages)), 2
    if system.host_statistics(system.mach_host_self(), host_vm_info, pages, ctypes.byref(count)):
        return math.inf
    return (pages[0] + pages[2]) * mmap.PAGESIZE


def _rlimit_headroom() -> Iterator[float]:
    if sys.platform == "win32":
        return
    import resource

    for kind, key in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (kernel_number(PROC / "self/status", key) or 0)
