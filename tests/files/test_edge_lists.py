import re

import numpy as np
import pytest

from resist import ResistError
from resist._runtime import memory

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "source,target,weight\nZoë,Bob,1.5\nBob,Carl Jr,1200.25\nDan,Bob,3\n"
EXPECTED = {("Bob", "Zoë"): 1.5, ("Bob", "Carl Jr"): 1200.25, ("Bob", "Dan"): 3}
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "no last line end": CLEAN.strip(),
    "blank rows": CLEAN.replace("\n", "\n \n,,\n"),
    "comments": "# made by hand\n" + CLEAN.replace("Dan", "# a, b, c\nDan"),
    "decomposed": CLEAN.replace("ë", "e\u0308"),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "tabs": CLEAN.replace(",", "\t"),
    "commas and tabs": CLEAN.replace(",", ",\t"),
    "bars": CLEAN.replace(",", "|"),
    "blanks": CLEAN.replace("Carl Jr", '"Carl Jr"').replace(",", "  "),
    "decimal commas": CONTINENTAL,
    "thousands points": CONTINENTAL.replace("1200", "1.200"),
    "thousands spaces": CONTINENTAL.replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "declared separator": "sep=;\n" + CONTINENTAL,
    "title": "Friends, 2024\n\n" + CLEAN,
    "padded title": "Friends,,\nExported,2024-01-05,\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "reversed": re.sub(r"(.*),(.*),(.*)", r"\3,\2,\1", CLEAN),
    "notes": CLEAN.replace("\n", ",a note\n"),
    "other names": CLEAN.replace("source,target,weight", "From Node,TO_ID,Weight (S)"),
    "unknown names": CLEAN.replace("source,target,weight", "wer,wen,Gewicht"),
    "no header": CLEAN.partition("\n")[2],
    "pandas": ",source,target,weight\n0,Zoë,Bob,1.5\n1,Bob,Carl Jr,1200.25\n2,Dan,Bob,3\n",
    "R": '"from" "to" "w"\n"1" "Zoë" "Bob" 1.5\n"2" "Bob" "Carl Jr" 1200.25\n"3" "Dan" "Bob" 3\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, edges_of, form):
    graph = read(SAVED_AS[form])
    assert (graph.n, edges_of(graph)) == (4, EXPECTED)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3000\n",
        "1, 2\n2, 3000\n",
        "  1\t\t2\n2 3000 # last\n",
        "1\u00a02\n2\u00a03000\n",
        "1 2\n2 1\n2 3000\n1 2\n2 2\n",
        "1.000000e+00 2.000000e+00\n2.000000e+00 3.000000e+03\n",
        '1,2\n2,"3,000"\n',
        "\uff11 2\n2 3000\n",
        "id_1,id_2\n1,2\n2,3000\n",
        "a b\n1 2\n2 3000\n",
        "The 2024 survey\n1 2\n2 3000\n",
        "src,dst,edge_id\n1,2,5\n2,3000,9\n",
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3000\n",
        "% sym unweighted\n% 3 3 3\n1 2 1 900\n1 2 1 901\n2 3000 1 902\n",
        "1 2 {}\n2 3000 {'colour': 'red'}\n",
        "1 2 {'weight': np.float64(1.0)}\n2 3000 {}\n",
        "1 2 0,25\n1 2 0,75\n2 3000 1\n",
    ],
)
def test_integer_ids(read, edges_of, text):
    graph = read(text)
    assert graph.labels.dtype == np.int64
    assert (graph.n, edges_of(graph)) == (3, {(1, 2): 1, (2, 3000): 1})


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (f"{2**63 - 1} -5\n{10**18} {1 - 2**63}\n", [1 - 2**63, -5, 10**18, 2**63 - 1]),
        (f"{2**64 + 1} 1\n{2**63} 1\n", [1, 2**63, 2**64 + 1]),
        ("007 7\n7 8\n", ["007", "7", "8"]),
        ("1.1 1.10\n", ["1.1", "1.10"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("v1 v2\nv3 v4\n", ["v1", "v2", "v3", "v4"]),
        ("u,v\nann,bob\n", ["ann", "bob"]),
        ("from,to\nNA,'t Hooft\n#tag,'=1\n", ["NA", "'t Hooft", "#tag", "=1"]),
        ('from,to\n"a,""b""\nc","Al" Y\n', ['a,"b"\nc', '"Al" Y']),
        ("Smith, J;Doe, K\nDoe, K;Li\n", ["Smith, J", "Doe, K", "Li"]),
        ("source,target\n", []),
        ("id_1,id_2\n", []),
        ("5 5\n", [5]),
        ("2 1\n1 2\n", [1, 2]),
        ("My graph\nfrom to\na b\n", ["a", "b"]),
    ],
)
def test_labels_are_as_spelt(read, text, labels):
    assert read(text).labels.tolist() == labels


def test_weights_add_in_one_direction_and_agree_across_both(read, edges_of):
    assert edges_of(read("1 2 1\n1 2 2\n2 1 3\n2 3 0\n")) == {(1, 2): 3}
    for rule, weight in {"sum": 5, "mean": 2.5, "max": 4}.items():
        assert edges_of(read("1 2 1\n2 1 4\n", symmetrize=rule)) == {(1, 2): weight}


def test_resistances_are_inverted_before_repeats_are_added(read, edges_of):
    assert edges_of(read("1 2 2\n1 2 4\n1 1 0\n", weights_are="resistances")) == {(1, 2): 0.75}


@pytest.mark.parametrize("columns", [("b", "C", "a"), (1, 2, 0), ["b", 2, np.int64(0)]])
def test_columns_by_name_or_position(read, edges_of, columns):
    assert edges_of(read("a,b,c,d\n5,1,2,9\n", columns=columns)) == {(1, 2): 5}


@pytest.mark.parametrize(
    ("first", "n"), [("4 5", 4), ("4 4 5", 4), ("4", 4), ("6 6 5", 6), ("# 4 5", 4), ("9 5", 6)]
)
def test_a_size_line_is_no_edge(read, first, n):
    graph = read(f"{first}\n1 2\n2 3\n3 4\n4 1\n1 3\n")
    assert (graph.n, graph.m) == (n, 5 + (first == "9 5"))


@pytest.mark.parametrize(
    "rows",
    [
        [(k, k + 1, k + 1) for k in range(30)],
        [(k, k // 2, 1 + k % 3) for k in range(1, 60)],
        [(k, 0, 100 * k) for k in range(1, 30)],
        [(0, 1, 10**9), (1, 2, 2 * 10**9)],
    ],
)
def test_orderly_weighted_lists_raise_no_suspicion(read, rows):
    graph = read("".join(f"{u} {v} {w}\n" for u, v, w in rows))
    assert graph.adjacency.sum() == 2 * sum(row[2] for row in rows)


RING = "".join(f"{k} {(k + 1) % 12}\n" for k in range(12))
NUMBERED = "".join(f"{k} {3 * k % 7} {(3 * k + 1) % 7}\n" for k in range(7))
LOG = "".join(f"{k % 3} {k % 3 + 1} {20 * k}\n" for k in range(1, 40))


@pytest.mark.parametrize(
    ("text", "cause", "option", "m"),
    [
        ("0 5 6 1.5\n1 6 7 2\n", "edge id", {"columns": (1, 2, 3)}, 2),
        (NUMBERED, "edge id", {"columns": (1, 2)}, 7),
        ("1 2 1082040961\n2 3 1082155839\n", "timestamps", {"columns": (0, 1)}, 2),
        ("1 2 20240105\n2 3 20231130\n", "timestamps", {"columns": (0, 1)}, 2),
        (LOG, "timestamps", {"columns": (0, 1)}, 3),
        ("1 2 3 4 5\n", "5 columns", {"columns": (0, 1, 2)}, 1),
        ("from,to,seats\n1,2,30\n", "'seats' may hold", {"columns": (0, 1, 2)}, 1),
        ("1 2 1\n2 1 4\n", "directed", {"symmetrize": "sum"}, 1),
        ("1\t2\t1,250\n", "thousands", {"decimal": ","}, 1),
        ("who,whom\na,b\nb,c\n", "could be a header", {"header": True}, 2),
        ("4 3\n3 2\n2 1\n1 0\n", "size of the graph", {"header": False}, 4),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, cause, option, m):
    with pytest.raises(ResistError, match=cause) as caught:
        read(text)
    ((name, value),) = option.items()
    assert f"{name}={value!r}".replace("'", '"') in str(caught.value)
    assert read(text, **option).m == m


@pytest.mark.parametrize(
    ("content", "doubt", "n"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252; if 'Zoë'", 4),
        (CLEAN.encode() + "Zoë,Dan,1".encode("cp1252"), "Windows-1252", 4),
        (CLEAN + "BOB.,Dan,1", "spelt differently", 5),
        ("1 2\n2 gnd\n3 gnd\n", "line 2: the vertex 'gnd'", 4),
        ("a b\n#tag b\n", "line 2 was skipped", 2),
        ("from,to\na,b\nfrom,to\n", "repeats the header", 4),
        ("from,to,length\n1,2,5\n", "weights_are", 2),
        ("1;2;1.250\n", "thousands", 2),
        ("% bip unweighted\n1 1\n2 1\n", "bipartite", 3),
    ],
)
def test_a_guess_comes_with_a_warning(read, content, doubt, n):
    with pytest.warns(UserWarning, match=doubt):
        assert read(content).n == n


def test_a_file_that_will_not_fit_is_refused(read, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e7)
    with pytest.raises(MemoryError, match="500000 lines needs about 20 MB"):
        read("1 2\n" * 500_000)


def test_a_named_encoding(read):
    assert read("Яна Юра\n".encode("cp1251"), encoding="cp1251").labels.tolist() == ["Яна", "Юра"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\r\n# c\r\n\r\n3\r\n4 5\r\n", "line 4 should have 2 fields"),
        ("1 2\n2 3 5\n3 4 5\n", "line 1 should have 3 fields"),
        ("1 2\n2 3\n3 4 5\n", "line 3 should have 2 fields"),
        ("1 2 1\n2 3", "line 2 .* truncated"),
        ("1,2\n2,\n", "line 2: the vertex '' is missing"),
        ('a,b\nb,"c', "line 2: .* no closing quote"),
        ('from,to,w\n"a\nb",c,1\nc,d,x\n', "line 4: the weight 'x'"),
        ("1 2 1\n\n2 3 -1\n", "line 3: the weight is -1"),
        *((f"1 2 1\n2 3 {w}\n", "line 2: the weight") for w in ("nan", "inf", "1e999", "1e-999")),
        ("1;2;1,5\n2;3;1.5\n", "line 2: .* decimal mark"),
        (RING + "3 oops\n", "line 13: the vertex 'oops'"),
        ("1 2\nNaN 3\n", "line 2: the vertex 'NaN'"),
        ("1,2\n1.23457E+17,2\n", "rounded by a spreadsheet"),
        ("1 2\n2 3\0\0\0", "line 2 holds a NUL"),
        ("# Nodes: 12 Edges: 13\n" + RING, "truncated"),
        ("% sym unweighted\n% 13 12 12\n" + RING, "truncated"),
        ("12 30\n" + RING, "truncated"),
        ("12 12 30\n" + RING, "truncated"),
        (f"{10**9} {10**9} 12\n" + RING, "absurd"),
        ("target,weight\na,1\n", "cannot tell which"),
        ("", "empty"),
        ("# nothing\n", "empty"),
    ],
)
def test_bad_files_are_refused(read, text, message):
    with pytest.raises(ResistError, match=rf"graph\.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        *({"columns": c} for c in ("ab", (0,), (0, 0), (0, -1), (0, 3), (0, 1.0), ("x", "y"))),
        *({name: "?"} for name in ("format", "symmetrize", "weights_are", "header", "decimal")),
        *({"encoding": name} for name in ("?", 8, "utf-32", "hex")),
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(ResistError):
        read(CLEAN, **options)


def test_konect_counts_between_text_labels(read, edges_of):
    graph = read("% sym positive\na b 2\nb a 3\nb c 1\n")
    assert edges_of(graph) == {("a", "b"): 5, ("b", "c"): 1}
