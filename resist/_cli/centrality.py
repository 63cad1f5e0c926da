"""resist centrality"""

import argparse
import time
from typing import Any

import resist
from resist._cli import inputs, outputs, resistances
from resist._cli.messages import say
from resist._errors import InputError
from resist._files import printing
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._runtime import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    parser.add_argument(
        "--kind",
        choices=("closeness", "betweenness"),
        default="closeness",
        help="closeness (the default) is 1 over the sum of the resistances to all other vertices; "
        "betweenness is the mean current that passes through, over all pairs",
    )
    parser.add_argument(
        "--eps",
        type=float,
        help=f"the worst relative error in closeness (default: {resistances.DEFAULT_EPS})",
    )
    parser.add_argument(
        "--atol", type=float, help="the worst absolute error in betweenness (default: exact)"
    )
    parser.add_argument("--edges", action="store_true", help="the betweenness of the edges")
    resistances.add_exact_argument(parser)
    inputs.add_run_arguments(parser)
    outputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    tolerance, chosen = _tolerance(args), inputs.run_options(args) | {"method": args.method}
    resistances.check_table_name(args)
    graph = inputs.load_graph(args)
    (csr, labels), start = unpack(graph), time.perf_counter()
    if args.kind == "closeness":
        values = resist.current_flow_closeness(graph, **tolerance, **chosen)
    else:
        values = resist.current_flow_betweenness(graph, edges=args.edges, **tolerance, **chosen)
    seconds = time.perf_counter() - start
    count = f"{csr.m:,} edges" if args.edges else f"{csr.n:,} vertices"
    say(f"the {args.kind} of {count} in {seconds:.3g} s")
    if args.edges:
        per_edge = Csr.of(values).edge_weights()
        resistances.write_table(args, tolerance, labels, csr.edges(), per_edge, name=args.kind)
    elif args.json:
        outputs.report(args, {**tolerance, "vertex": labels.array, args.kind: values}, "")
    else:
        resistances.write_rows(args, ["vertex", args.kind], printing.spell(labels), values[:, None])


def _tolerance(args: argparse.Namespace) -> dict[str, Any]:
    if args.kind == "betweenness":
        if args.eps is not None:
            raise InputError("--eps is for closeness; the error in betweenness is set by --atol")
        return {"atol": None if args.atol is None else options.fraction("atol", args.atol)}
    if args.atol is not None or args.edges:
        raise InputError("--atol and --edges need --kind betweenness")
    return {
        "eps": resistances.DEFAULT_EPS if args.eps is None else options.fraction("eps", args.eps)
    }
