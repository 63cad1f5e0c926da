"""The checked build verifies what it eliminates, and stops at a wrong one. Run by .ci/sanitize."""

import ctypes
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import resist

import families

pytestmark = pytest.mark.skipif("RESIST_CHECKED" not in os.environ, reason="run .ci/sanitize")

WRONG_TREE = """
from resist._elimination.ordering import Csr, Run, minimum_degree
from bench.workloads import grid
tree = minimum_degree(csr := Csr.of(grid(9)), Run.start()).tree
tree.panel_start[-1] += 1
tree.with_rows(csr)
"""
# The path 0 - 1 - 2, whose middle vertex is said to have one neighbour.
WRONG_STEPS = """
from ctypes import CDLL, c_int32, c_int64, addressof
arrays = [(c_int64 * 4)(0, 1, 3, 4), *((c_int32 * 4)(*x) for x in ([1, 0, 2, 1], [1], [0, 1], [1]))]
indptr, indices, *steps = map(addressof, arrays)
CDLL(None).rs_verify_steps((c_int64 * 4)(3, indptr, indices), None, (c_int64 * 6)(1, *steps))
"""


def test_the_ordering_and_the_tree_are_both_verified():
    before = ctypes.CDLL(None).rs_verified_count()
    assert np.isfinite(resist.edge_resistances(families.grid(9)).data).all()
    assert ctypes.CDLL(None).rs_verified_count() >= before + 2


@pytest.mark.parametrize(
    ("program", "claim"), [(WRONG_TREE, "panel_start"), (WRONG_STEPS, "count == steps->degree")]
)
def test_a_wrong_one_aborts(program, claim):
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.returncode == -signal.SIGABRT
    assert claim in ended.stderr
