"""resist matrix"""

import argparse
import time

import numpy as np

import resist
from resist._cli import inputs, outputs, resistances
from resist._cli.messages import say
from resist._files import printing
from resist._files.pair_lists import typed_rows
from resist._graph.graph import unpack
from resist._runtime import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    parser.add_argument(
        "--rows", nargs="+", metavar="U", help="vertices, as the file spells them (default: all)"
    )
    to = parser.add_mutually_exclusive_group()
    to.add_argument(
        "--to", nargs="+", metavar="V", help="the columns (default: the rows, or all for one row)"
    )
    to.add_argument("--to-all", action="store_true", help="a column for every vertex")
    parser.add_argument(
        "--eps",
        type=float,
        default=resistances.DEFAULT_EPS,
        help="the worst relative error (default: %(default)s)",
    )
    resistances.add_exact_argument(parser)
    inputs.add_run_arguments(parser)
    outputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    eps, chosen = options.fraction("eps", args.eps), inputs.run_options(args)
    resistances.check_table_name(args)
    graph = inputs.load_graph(args)
    labels, every = unpack(graph)[1], np.arange(graph.n)
    rows = typed_rows(labels, list(map(inputs.as_text, args.rows))) if args.rows else every
    columns = every if args.to_all or len(rows) == 1 else rows
    if args.to:
        columns = typed_rows(labels, list(map(inputs.as_text, args.to)))
    start = time.perf_counter()
    table = resist.resistance_matrix(
        graph.adjacency, rows, columns, eps, method=args.method, **chosen
    )
    seconds = time.perf_counter() - start
    say(f"{table.size:,} resistances within eps = {eps:g} in {seconds:.3g} s")
    if args.json:
        names = {"rows": labels.array[rows], "columns": labels.array[columns]}
        outputs.report(args, {"eps": eps, **names, "resistance": table}, "")
    else:
        cells = printing.spell(labels)
        header = ["vertex", *(cells[column] for column in columns)]
        resistances.write_rows(args, header, [cells[row] for row in rows], table)
