import os
import signal
from pathlib import Path

import pytest

import windows_integers


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, default=1, help="run each random test on this many seeds")
    parser.addoption("--windows-integers", action="store_true", help="default to 32-bit integers")


def pytest_configure():
    """A shell's background job starts with Ctrl-C ignored, and the tests of it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("seeds")))


@pytest.fixture(autouse=True)
def _default_integers(pytestconfig, monkeypatch):
    if pytestconfig.getoption("windows_integers"):
        windows_integers.imitate(monkeypatch)


@pytest.fixture
def data_dir():
    """The folder of public graphs, which is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("RESIST_DATA", default))
    if not folder.is_dir():
        pytest.skip("set RESIST_DATA to the folder of public graphs")
    return folder
