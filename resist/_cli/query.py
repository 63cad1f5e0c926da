"""resist query"""

import argparse
from typing import Any

from resist._cli import inputs, outputs, resistances
from resist._cli.messages import say
from resist._errors import InputError
from resist._files.archive import is_archive
from resist._files.pair_lists import read_pairs, typed_rows
from resist._files.reading import shown_name
from resist._graph.graph import Graph
from resist._resistance.api import pair_resistances, sketch
from resist._resistance.sketches import ResistanceSketch, load_sketch
from resist._runtime import policy
from resist._types import Floats

# Up to this many pairs are solved for, which is cheaper than a sketch and far more accurate.
policy.FEW_PAIRS, SOLVED_EPS = 64, 1e-6
# These flags decide what is sketched, so they come too late for a saved sketch.
BUILDING_FLAGS = (
    "format",
    "columns",
    "symmetrize",
    "weights_are",
    "bipartite",
    "repeats",
    "largest_component",
    "method",
    "nu2",
    "proven",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser, "a saved sketch, a graph file")
    parser.add_argument("u", metavar="U", nargs="?", help="a vertex, as the file spells it")
    parser.add_argument("v", metavar="V", nargs="?", help="another")
    parser.add_argument("--pairs", metavar="PATH", help="a file of pairs, instead of U and V")
    default = f"{SOLVED_EPS:g} for up to {policy.FEW_PAIRS} pairs, else {resistances.DEFAULT_EPS}"
    resistances.add_accuracy_arguments(parser, default)
    outputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    chosen = resistances.accuracy_options(args)
    resistances.check_table_name(args)
    typed = sum(vertex is not None for vertex in (args.u, args.v))
    if typed != (2 if args.pairs is None else 0):
        raise InputError("give either two vertices, U and V, or --pairs with a file of them")
    if args.file == args.pairs == "-":
        raise InputError("standard input can hold the graph or the pairs, but not both")
    source = _load_sketch(args) if is_archive(args.file) else inputs.load_graph(args)
    labels = source._labels
    if args.pairs is None:
        rows = typed_rows(labels, [inputs.as_text(args.u), inputs.as_text(args.v)]).reshape(1, 2)
    else:
        rows = read_pairs(args.pairs, labels, args.encoding)
        say(f"read {shown_name(args.pairs)}: {len(rows):,} pairs")
    u, v = labels.array[rows.T]
    values, eps = _answer(source, u, v, chosen, args)
    if args.pairs is None:
        facts = {"eps": eps, "source": u[0], "target": v[0], "resistance": values[0]}
        outputs.report(args, facts, f"{values[0]:.15g}")
    else:
        resistances.write_table(args, {"eps": eps}, labels, rows.T, values)


def _load_sketch(args: argparse.Namespace) -> ResistanceSketch:
    for name in BUILDING_FLAGS:
        if getattr(args, name) not in (None, False, "auto"):
            flag = name.replace("_", "-")
            raise InputError(f"{args.file} is a saved sketch; give --{flag} to `resist sketch`")
    saved = load_sketch(args.file, mmap=True)
    if args.eps is not None and args.eps < saved.eps:
        raise InputError(
            f"{args.file} promises only eps = {saved.eps:g}; sketch the graph again with --eps "
            f"{args.eps:g}, or query the graph's file"
        )
    say(f"read {args.file}: a sketch of {saved.n:,} vertices, within eps = {saved.eps:g}")
    return saved


def _answer(
    source: Graph | ResistanceSketch,
    u: Any,
    v: Any,
    chosen: dict[str, Any],
    args: argparse.Namespace,
) -> tuple[Floats, float]:
    """The resistances, and the eps that they keep."""
    if isinstance(source, Graph):
        if (
            len(u) <= policy.FEW_PAIRS
            and args.method == "auto"
            and args.nu2 is None
            and not args.proven
        ):
            eps = args.eps or SOLVED_EPS
            say(f"solving within eps = {eps:g}")
            return pair_resistances(source, u, v, eps, **inputs.run_options(args)), eps
        say(f"sketching within eps = {chosen['eps']:g}")
        source = sketch(source, **chosen)
    return source.query(u, v), source.eps
