import json
from pathlib import Path

import pytest

import resist
from resist._cli import main

from families import complete, disjoint, path
from spectra import DENSE, ends


def command(line):
    return main(["sparsify", *line.split()])


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    resist.write_graph(DENSE["log-normal"](80, 0), "in.mtx")
    return resist.read_graph("in.mtx")


def test_keep_and_check(source, capfd):
    assert command("in.mtx --keep 0.4 --check --json --seed 3 -o out.npz") == 0
    facts, result = json.loads(capfd.readouterr().out), resist.read_graph("out.npz")
    assert facts["kept"] == result.m == round(0.4 * source.m)
    assert (facts["low"], facts["high"]) == pytest.approx(ends(source.adjacency, result.adjacency))
    assert (result.adjacency != resist.sparsify(source, keep=0.4, rng=3).adjacency).nnz == 0


def test_the_graph_alone_goes_to_standard_output(source, capfd):
    assert command("in.mtx --n-edges 5 --no-connected --no-reweight --check") == 0
    printed = capfd.readouterr()
    rows = [line.split() for line in printed.out.splitlines()[1:]]
    weights = [float(weight) for u, v, weight in rows if u != v]
    assert len(weights) == 5
    assert set(weights) <= set(source.adjacency.data)
    assert "kept 5 of" in printed.err
    assert "eigenvalues 0.000 to" in printed.err


@pytest.mark.parametrize("graph", [complete(12), disjoint(path(2), [[0]]), 0 * path(3)])
def test_plot(graph, source):
    image = pytest.importorskip("matplotlib.image")
    resist.write_graph(graph, "in.npz")
    assert command("in.npz --eps 0.6 -o out.csv --plot out.png") == 0
    assert image.imread("out.png").std() > 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "exactly one"),
        ("--keep 0.5 --eps 0.5", "exactly one"),
        ("--eps 1.5", "between 0 and 1"),
        ("--keep 0.001 -o out.csv", "--no-connected"),
        ("--keep 0.5 --json", "needs -o"),
        ("--keep 0.5 -o out.xlsx", "cannot write"),
        ("--keep 0.5 -o out.csv --plot out.txt", "--plot needs"),
        ("--keep 0.5 -o out.png --plot out.png", "--plot"),
    ],
)
def test_bad_flags_write_nothing(flags, message, source, tmp_path, capfd):
    assert command(f"in.mtx {flags}") == 2
    printed = capfd.readouterr()
    assert message in printed.err
    assert not printed.out
    assert [file.name for file in tmp_path.iterdir()] == ["in.mtx"]


def test_a_plot_that_cannot_be_made_is_refused_before_the_work(source, capfd, monkeypatch):
    pytest.importorskip("matplotlib")
    assert command("in.mtx --keep 0.4 --plot nowhere/a.png -o out.npz")
    assert "no folder nowhere" in capfd.readouterr().err
    monkeypatch.setattr("resist._cli.sparsifier_plot.find_spec", lambda name: None)
    assert command("in.mtx --keep 0.4 --plot a.png -o out.npz")
    assert "needs matplotlib" in capfd.readouterr().err
    assert not Path("out.npz").exists()
