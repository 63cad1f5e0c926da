"""The limits of a container or a machine, read from imitations of the system's own reports."""

import math
import mmap
import os
import sys
from types import SimpleNamespace

import pytest

import resist
from resist._runtime import cgroups, memory, threads
from resist._runtime.run import Run

import families

V1, V2 = "4:memory:/pod/job\n3:cpu,cpuacct:/pod/job\n1:name=systemd:/\n", "0::/pod/job\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


@pytest.fixture
def contain(tmp_path, monkeypatch):
    def write(membership, files):
        for name, text in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(os.fsencode(f"{text}\n"))

    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    monkeypatch.setattr(threads, "_cpu_quota", cgroups.cpu_quota)
    return write


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        (V2, {"pod/job/cpu.max": "max 100000"}, 64),
        (V2, {"pod/job/cpu.max": "max 100000", "pod/cpu.max": "250000 100000"}, 3),
        (V2, {"pod/job/cpu.max": "5000 50000", "pod/cpu.max": "800000 100000"}, 1),
        (V2, {"cpu.max": "9900000 100000"}, 64),
        (V1, {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 50000}, 4),
        (V1, {"cpu/pod/cpu.cfs_quota_us": -1, "cpu/pod/cpu.cfs_period_us": 100000}, 64),
        ("", {}, 64),
    ],
)
def test_default_workers_keep_to_the_cpu_quota(membership, files, workers, contain, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    contain(membership, files)
    assert Run.start().workers == workers
    assert Run.start(workers=7).workers == 7


USED = {"pod/memory.current": 970, "pod/memory.stat": "anon 9\ninactive_file 70\nactive_file 800"}
# A container sees its own group as the root, and nothing above it.
HIDDEN_PARENT = {
    "memory/memory.usage_in_bytes": 170,
    "memory/memory.stat": "hierarchical_memory_limit 1000\nhierarchical_memsw_limit 2000\n"
    "total_inactive_file 70",
}
UNLIMITED = 2**63 - 4096


@pytest.mark.parametrize(
    ("membership", "files", "headroom"),
    [
        (V2, {"pod/memory.max": "max", "pod/memory.high": "max", **USED}, math.inf),
        (V2, {"pod/memory.max": 1000, "pod/job/memory.max": "max", **USED}, 900),
        (V2, {"pod/memory.max": 1000, "pod/memory.high": 600, **USED}, 500),
        (V2, {"pod/memory.max": "max", "pod/memory.high": 600, **USED}, 500),
        (
            V1,
            {
                "memory/pod/memory.limit_in_bytes": 1000,
                "memory/pod/memory.usage_in_bytes": 970,
                "memory/pod/memory.stat": "active_file 1\ntotal_inactive_file 70\n"
                "total_active_file 800",
            },
            900,
        ),
        (V1, {"memory/memory.limit_in_bytes": UNLIMITED, **HIDDEN_PARENT}, 900),
        (V1, {"memory/memory.limit_in_bytes": 600, **HIDDEN_PARENT}, 500),
    ],
)
def test_page_cache_is_available_up_to_the_lowest_limit(membership, files, headroom, contain):
    contain(membership, files)
    assert cgroups.memory_headroom() == headroom


@pytest.mark.parametrize(
    "call",
    [
        lambda graph: resist.edge_resistances(graph, method="exact"),
        lambda graph: resist.sketch(graph, 0.01),
        lambda graph: resist.log_spanning_trees(graph, method="exact"),
        lambda graph: resist.log_spanning_trees(graph, delta=0.1, method="recursion"),
        lambda graph: resist.schur_complement(graph, range(2500), delta=0.1),
    ],
)
def test_no_headroom_is_a_refusal(call, contain, monkeypatch):
    monkeypatch.setattr(memory, "NEGLIGIBLE", 4 << 20)  # A smaller graph is then worth refusing.
    contain(V2, {"pod/memory.high": 1000, "pod/memory.current": 1200})
    with pytest.raises(resist.ResistError, match="0 B is available") as refusal:
        call(families.expander(5000))
    assert isinstance(refusal.value, MemoryError)


@linux_only
def test_names_need_not_be_utf8(contain, tmp_path, monkeypatch):
    name = os.fsdecode(b"caf\xe9")
    status = f"Name:\t{name}\nVmSize:\t1 kB\nVmData:\t1 kB"
    contain(f"0::/{name}", {f"{name}/memory.max": 5000, "self/status": status})
    monkeypatch.setattr(memory, "PROC", tmp_path)
    assert memory.available_bytes() == 5000
    monkeypatch.setattr("resource.getrlimit", lambda _: (3024, 3024))
    assert memory.available_bytes() == 2000


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    """pretend(platform, **members of ctypes) is a system with no /proc."""

    def install(platform, **members):
        monkeypatch.setattr(memory, "ctypes", SimpleNamespace(**vars(memory.ctypes) | members))
        monkeypatch.setattr(memory, "sys", SimpleNamespace(platform=platform))
        monkeypatch.setattr(memory, "PROC", tmp_path)

    return install


@pytest.mark.parametrize(("error", "headroom"), [(0, 25 * mmap.PAGESIZE), (5, math.inf)])
def test_macos_offers_its_free_and_inactive_pages(error, headroom, pretend):
    def host_statistics(host, flavour, pages, count):
        pages[:4] = 5, 100, 20, 1000
        return error

    system = SimpleNamespace(host_statistics=host_statistics, mach_host_self=lambda: 1)
    pretend("darwin", CDLL=lambda _: system)
    assert memory._machine_headroom() == headroom


@pytest.mark.parametrize(("succeeds", "headroom"), [(1, 3000), (0, math.inf)])
def test_windows_offers_its_free_physical_memory(succeeds, headroom, pretend, contain):
    def memory_status(status):
        status[1:4] = 8000, 3000, 9000  # total and free physical memory, then the page file
        return succeeds

    kernel = SimpleNamespace(GlobalMemoryStatusEx=memory_status)
    pretend("win32", windll=SimpleNamespace(kernel32=kernel))
    assert memory.available_bytes() == headroom


def test_other_systems_offer_all_their_memory(pretend, monkeypatch):
    pretend("freebsd14")
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 5, "SC_PAGE_SIZE": 512}.get, raising=False)
    assert memory._machine_headroom() == 2560


@pytest.mark.parametrize(("size", "text"), [(999, "999 B"), (999.6, "1 kB"), (2.5e15, "2.5 PB")])
def test_sizes_are_shown_in_their_unit(size, text):
    assert memory.format_bytes(size) == text
