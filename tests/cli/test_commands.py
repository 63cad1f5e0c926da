import csv
import gzip
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import resist
from resist._cli import COMMANDS, edges, main, trees

import families
import oracles

TRIANGLE = "from,to,weight\na,b,4\nb,=c,1\n=c,a,1\na,a,9\nx y,z,2\n"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and pipes")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `resist WORDS` beside t.csv, and returns its output. Its notices are in .notices."""
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TRIANGLE)

    def command(*words, status=0):
        try:
            found = main([word for part in words for word in part.split(" ")])
        except SystemExit as stop:
            found = stop.code
        out, command.notices = capsys.readouterr()
        assert found == status, command.notices
        return out

    return command


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_info(command):
    facts = json.loads(command("info t.csv --json"))
    assert [facts[key] for key in ("n", "m", "components", "total_weight")] == [5, 4, 2, 8]
    assert all(part in command.notices for part in ("commas", "'weight'", "self-loops dropped: 1"))
    text = command("info t.csv --largest-component --weights-are resistances")
    assert "total weight       2.25\n" in text


def test_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1 2\n2 3\n"))))
    assert float(command("query - 1 3")) == pytest.approx(2)


def test_closed_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    command("info -", status=2)
    assert "closed" in command.notices


def test_a_label_typed_under_an_ascii_locale(command):
    Path("names.txt").write_bytes("Zoë Bob\n".encode())
    assert float(command("query names.txt Zo\udcc3\udcab Bob")) == pytest.approx(1)


def test_edges(command):
    assert command("edges t.csv --method exact -o r.csv") == ""
    rows = table(Path("r.csv").read_text())
    found = {(row["source"], row["target"]): float(row["resistance"]) for row in rows}
    expected = {("a", "b"): 2 / 9, ("a", "'=c"): 5 / 9, ("b", "'=c"): 5 / 9, ("x y", "z"): 0.5}
    assert found == pytest.approx(expected, rel=1e-13)
    assert resist.read_graph("r.csv").labels.tolist() == ["a", "b", "=c", "x y", "z"]


def test_edges_by_walks_keep_eps_and_repeat(command, seed):
    graph = families.EXPANDERS["log-normal"](150, seed)
    resist.write_graph(graph, "g.txt.gz")
    words = (
        f"edges g.txt.gz --method walks --eps 0.2 --failure 1e-4 --seed {seed} --json --check 40"
    )
    result = json.loads(command(words))
    exact = oracles.resistances(graph)[result["source"], result["target"]]
    error = oracles.worst_error(result["resistance"], exact)
    assert 0 < result["worst_error"] <= error + 1e-3 <= 0.2
    assert (result["checked"], len(exact)) == (40, graph.nnz // 2)
    assert json.loads(command(words, "--workers 1"))["resistance"] == result["resistance"]


def test_a_failed_check_exits_1(command, monkeypatch):
    monkeypatch.setattr(edges, "edge_resistances", lambda graph, **_: graph.adjacency)
    command("edges t.csv --check 4", status=1)
    assert "more than --eps allows" in command.notices


@pytest.mark.parametrize("source", ["t.csv", "t.csv --method exact", "saved"])
def test_query(command, source):
    assert json.loads(command("sketch t.csv --method exact -o saved --json"))["n"] == 5
    assert float(command("query", source, "a b")) == pytest.approx(2 / 9)
    assert json.loads(command("query", source, "--json a z"))["resistance"] == "inf"
    for header in ("", "source,target\n"):
        Path("pairs").write_text(f'{header}b,\'=c\nz,z\nz,"x y"\na,z\n')
        rows = table(command("query", source, "--pairs pairs"))
        assert [float(row["resistance"]) for row in rows] == pytest.approx([5 / 9, 0, 0.5, np.inf])


def test_query_spells_vertices_as_the_file_does(command):
    Path("ids.txt").write_text(f"-1 {10**18}\n{10**18} 7\n")
    Path("codes.txt").write_text("007 7\n7 8\n")
    assert float(command("query ids.txt -1 7")) == pytest.approx(2)
    assert float(command("query codes.txt 007 8")) == pytest.approx(2)
    Path("pairs").write_text("7 8\n" * 100)
    rows = table(command("query codes.txt --pairs pairs"))
    assert [float(row["resistance"]) for row in rows] == pytest.approx([1] * 100, rel=0.1)


def test_demo(command):
    facts = json.loads(command("demo --vertices 600 --json"))
    assert facts["worst_error"] <= facts["eps"] < facts["degree_formula_error"]


@pytest.mark.parametrize("name", COMMANDS)
def test_help(command, name):
    assert command(name, "--help").startswith(f"usage: resist {name}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("frobnicate", "invalid choice"),
        ("info", "FILE"),
        ("info t.csv -o .", "is a folder"),
        ("info marked", '--decimal "." or --decimal ","'),
        ("query - --pairs -", "not both"),
        ("query alike.mtx 1 2", "spelt alike"),
        ("sketch t.csv -o - --json", "binary"),
        ("info missing", "missing: No such file"),
        ("info .", "resist: ."),
        ("info directed", "--symmetrize sum"),
        ("info numbered", "--columns 1,2,3"),
        ("info t.csv --columns a,b", "no columns are called 'a'"),
        ("info t.csv -o nowhere/out", "no folder"),
        ("info saved", "saved sketch"),
        ("edges t.csv -o t.csv", "replace the input"),
        *((f"edges t.csv --eps {eps}", "eps") for eps in ("0", "1.5", "nan", "x")),
        ("edges t.csv -o r.mtx", "use .csv"),
        ("edges t.csv --workers 0", "workers"),
        ("edges t.csv --seed -1", "--seed"),
        ("edges t.csv --check -1", "--check"),
        ("sketch t.csv", "--output"),
        ("sketch t.csv -o s.gz", "uncompressed"),
        ("query t.csv a", "two vertices"),
        ("query t.csv a b --pairs directed", "two vertices"),
        ("query t.csv a nobody", "'nobody' is not in the graph"),
        ("query t.csv --pairs directed", "line 1: vertex '1'"),
        ("query saved a b --eps 0.01", "promises only"),
        ("query saved a b --weights-are resistances", "resist sketch"),
        ("query cut a b", "truncated"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, words, message):
    Path("directed").write_text("1 2 1\n2 1 4\n")
    Path("numbered").write_text("0 5 6 1.5\n1 6 7 2\n")
    Path("marked").write_text("1 2 1,250\n")
    resist.write_graph(resist.Graph.from_edges([1, "1"], [2, 2]), "alike.mtx")
    resist.sketch(resist.read_graph("t.csv")).save("saved")
    Path("cut").write_bytes(Path("saved").read_bytes()[:-9])
    assert command(words, status=2) == ""
    (error,) = (line for line in command.notices.splitlines() if not line.startswith("read "))
    assert message in error


@pytest.mark.parametrize(
    ("words", "notice"),
    [
        ("trees t.csv", "2 components has no spanning tree"),
        ("logdet singular --format matrix", "--pseudo"),
        ("sparsify t.csv --keep 1 --weights-are resistances", "written are conductances"),
    ],
)
def test_a_result_that_could_surprise_is_explained(command, words, notice):
    Path("singular").write_text("1 -1\n-1 1\n")
    command(words)
    assert notice in command.notices


def test_a_rough_count_says_how_rough(command, monkeypatch):
    rough = resist.Estimate(100.0, 2 * np.log(10), "series")
    monkeypatch.setattr(trees, "log_spanning_trees", lambda *_, **__: rough)
    assert "to within a factor of 10^2" in command("trees t.csv")


def test_version(command):
    assert command("--version") == f"resist {resist.__version__}\n"


@pytest.mark.parametrize(
    ("error", "status", "last"),
    [
        (MemoryError(), 2, "resist: ran out of memory"),
        (resist.InputError("pass eps=0.5 or queries=3"), 2, "resist: pass --eps 0.5 or queries=3"),
        (KeyboardInterrupt(), 130, "read t.csv"),
    ],
)
def test_what_the_work_raises_becomes_a_status(command, monkeypatch, error, status, last):
    monkeypatch.setattr(edges, "edge_resistances", mock.Mock(side_effect=error))
    command("edges t.csv", status=status)
    assert command.notices.splitlines()[-1].startswith(last)


def test_a_scheduler_that_cannot_be_used(command, monkeypatch):
    distributed = mock.Mock(**{"Client.side_effect": OSError("timed out")})
    for module, message in (None, "needs Dask"), (distributed, "HOST:8786: timed out"):
        monkeypatch.setitem(sys.modules, "distributed", module)
        command("edges t.csv --scheduler tcp://HOST:8786", status=2)
        assert message in command.notices


def start(*words, **pipes):
    env = os.environ | {"PYTHONPATH": str(Path(resist.__file__).parents[1])}
    words = [sys.executable, "-m", "resist", *words]
    return subprocess.Popen(words, env=env, stderr=subprocess.PIPE, text=True, **pipes)


@posix
def test_a_broken_pipe_is_quiet(tmp_path):
    resist.write_graph(families.path(50_000), tmp_path / "path.txt")
    with start("edges", tmp_path / "path.txt", stdout=subprocess.PIPE) as process:
        process.stdout.close()
        notices = process.stderr.read()
    assert (process.returncode, len(notices.splitlines())) == (141, 2)


@posix
def test_ctrl_c_is_quiet_and_leaves_no_file(tmp_path):
    resist.write_graph(families.expander(20_000), graph := tmp_path / "graph.txt")
    with start("edges", graph, "--method=walks", "--eps=0.003", "-o", tmp_path / "out") as process:
        assert process.stderr.readline().startswith("read ")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == ""
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [graph])


def test_matrix(command):
    lines = list(csv.reader(io.StringIO(command("matrix t.csv --rows a b z"))))
    assert lines[0] == ["vertex", "a", "b", "z"]
    assert [line[0] for line in lines[1:]] == ["a", "b", "z"]
    assert list(map(float, lines[1][1:])) == pytest.approx([0, 2 / 9, np.inf])
    row = json.loads(command("matrix t.csv --rows b --json"))
    assert row["columns"] == ["a", "b", "=c", "x y", "z"]
    assert row["resistance"] == [[pytest.approx(2 / 9), 0, pytest.approx(5 / 9), "inf", "inf"]]
    assert np.shape(json.loads(command("matrix t.csv --to a --json"))["resistance"]) == (5, 1)
    command("matrix t.csv --rows a b --to-all -o m.tsv")
    assert Path("m.tsv").read_text().count("\t") == 15
    command("matrix t.csv --rows nobody", status=2)
    assert "nobody" in command.notices


def test_centrality(command):
    rows = list(csv.DictReader(io.StringIO(command("centrality t.csv"))))
    assert [float(row["closeness"]) for row in rows] == pytest.approx([9 / 7, 9 / 7, 0.9, 2, 2])
    found = json.loads(command("centrality t.csv --kind betweenness --atol 0.01 --json"))
    assert found["betweenness"] == pytest.approx([4 / 9, 4 / 9, 1 / 9, 0, 0], abs=0.01)
    rows = list(csv.DictReader(io.StringIO(command("centrality t.csv --kind betweenness --edges"))))
    assert [float(row["betweenness"]) for row in rows] == pytest.approx([8 / 9, 5 / 9, 5 / 9, 0.5])
    for flags in ("--atol 0.1", "--edges", "--kind betweenness --eps 0.1", "--eps 2"):
        command(f"centrality t.csv {flags}", status=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.txt.gz"])
@pytest.mark.parametrize("words", ["edges", "sparsify --keep 1"])
def test_a_graph_that_a_command_wrote_is_read_in_silence(command, words, name):
    graph = resist.Graph.from_edges(["source", "target", "A"], ["target", "A", "a"], [1, 2, 4])
    resist.write_graph(graph, "in.mtx")
    command(words, "in.mtx -o", name)
    found = resist.read_graph(name)
    assert found.labels.tolist() == graph.labels.tolist()
    assert (found.adjacency != graph.adjacency).nnz == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ids", [[30, 7], [5, 9, 2, 40]])
def test_a_written_matrix_of_resistances_is_read_in_silence(command, ids):
    resist.write_graph(resist.Graph.from_edges(ids[:-1], ids[1:], relabel=True), "path.txt")
    command("matrix path.txt --method exact -o out.csv")
    found = resist.read_graph("out.csv")
    assert found.labels.tolist() == sorted(ids)
    assert found.adjacency[found.index(ids[0]), found.index(ids[-1])] == pytest.approx(len(ids) - 1)


def test_the_command_must_come_first(command):
    command("-- info", status=2)
    assert "command" in command.notices.lower()
