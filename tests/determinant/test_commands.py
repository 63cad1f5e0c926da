"""resist trees and resist logdet."""

import json
import math

import numpy as np
import pytest
from scipy import io, sparse

import resist
from resist._cli import main

import families


def write(tmp_path, adjacency):
    resist.write_graph(resist.Graph(adjacency), tmp_path / "graph.mtx")
    return str(tmp_path / "graph.mtx")


@pytest.mark.parametrize(
    ("n", "count"), [(2, "1e+0"), (5, "1.25e+2"), (10, "1e+8"), (100, "1e+196"), (200, "4.017345")]
)
def test_trees_prints_the_count(tmp_path, capfd, n, count):
    assert main(["trees", write(tmp_path, families.complete(n))]) == 0
    logarithm, trees, method = (line.split() for line in capfd.readouterr().out.splitlines())
    assert float(logarithm[1]) == pytest.approx((n - 2) * math.log(n), abs=1e-9)
    assert trees[1].startswith(count)
    assert method == ["method", "exact"]


def test_trees_in_json(tmp_path, capfd):
    flags = [
        "--method",
        "recursion",
        "--delta",
        "2",
        "--dense-below",
        "50",
        "--seed",
        "1",
        "--json",
    ]
    assert main(["trees", write(tmp_path, families.complete(200)), *flags]) == 0
    facts = json.loads(capfd.readouterr().out)
    assert abs(facts["value"] - 198 * math.log(200)) <= facts["error"] <= 2
    printed = math.log(facts["mantissa"]) + facts["exponent"] * math.log(10)
    assert printed == pytest.approx(facts["value"])
    assert facts["info"]["levels"][0]["sampled"]


def test_a_disconnected_graph_has_no_trees(tmp_path, capfd):
    path = write(tmp_path, families.disjoint(families.cycle(7), families.path(2)))
    assert main(["trees", path]) == 0
    out, err = capfd.readouterr()
    assert out.split()[:4] == ["ln(trees)", "-inf", "trees", "0"]
    assert "--largest-component" in err
    assert main(["trees", path, "--largest-component"]) == 0
    assert "7e+0" in capfd.readouterr().out


def test_logdet(tmp_path, capfd):
    path = str(tmp_path / "matrix.mtx")
    io.mmwrite(path, sparse.coo_array(np.array([[2.0, 2, 0], [2, 2, 0], [0, 0, 5]])))
    assert main(["logdet", path, "--json"]) == 0
    out, err = capfd.readouterr()
    assert json.loads(out)["value"] == "-inf"
    assert "--pseudo" in err
    assert main(["logdet", path, "--pseudo"]) == 0
    assert "2e+1" in capfd.readouterr().out


def test_a_refusal_suggests_a_flag(tmp_path, capfd):
    assert main(["trees", write(tmp_path, families.complete(9)), "--delta", "1e-20"]) == 2
    assert "--delta " in capfd.readouterr().err.splitlines()[-1]
