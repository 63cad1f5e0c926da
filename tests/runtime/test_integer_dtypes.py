"""C takes integers of one width. With NumPy 1.26 on Windows, the default has 32 bits."""

import numpy as np
import pytest

from resist._cli import main
from resist._linalg import currents
from tests.native.test_allocations import CALLS

import windows_integers


@pytest.mark.parametrize("name", CALLS)
def test_every_public_function_names_its_dtypes(name, tmp_path, monkeypatch):
    """On "Buffer dtype mismatch", pass dtype=np.int64 where that array is made."""
    monkeypatch.chdir(tmp_path)
    expected = CALLS[name]()
    windows_integers.imitate(monkeypatch)
    assert np.allclose(CALLS[name](), expected, rtol=1e-9, atol=0)


def test_the_demo(monkeypatch):
    windows_integers.imitate(monkeypatch)
    assert main(["demo", "--vertices", "3000"]) == 0


def test_the_imitation_narrows_only_what_is_unnamed(monkeypatch):
    windows_integers.imitate(monkeypatch)
    old = currents.np
    unnamed = old.arange(3), old.zeros(3, int), old.cumsum([True]), old.r_[0, np.int32([1])]
    named = old.arange(3, dtype=np.int64), old.zeros(3, "i8"), old.cumsum(np.int64([1]))
    assert [array.itemsize for array in (*unnamed, *named)] == [4] * 4 + [8] * 3
