"""resist sparsify"""

import argparse
from typing import Any

import resist
from resist._cli import inputs, outputs, sparsifier_plot
from resist._cli.messages import say
from resist._errors import InputError
from resist._files.writing import output_format
from resist._sparsifiers.size import Size

# The error of the resistances in a plot.
PLOT_EPS = 0.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    size = parser.add_argument_group("size (give exactly one)")
    size.add_argument("--eps", type=float, help="the spectral error to stay within")
    size.add_argument(
        "--keep", type=float, metavar="FRACTION", help="the fraction of edges to keep"
    )
    size.add_argument("--n-edges", type=int, metavar="COUNT", help="the number of edges to keep")
    size.add_argument("--mean-degree", type=float, metavar="DEGREE", help="the mean degree to keep")
    switch: dict[str, Any] = {"action": argparse.BooleanOptionalAction, "default": True}
    parser.add_argument(
        "--reweight", **switch, help="raise weights to make up for dropped edges (the default)"
    )
    parser.add_argument("--connected", **switch, help="keep components connected (the default)")
    parser.add_argument("--check", action="store_true", help="measure the spectral error")
    parser.add_argument(
        "--plot", metavar="PICTURE", help="draw leverage scores and degrees (needs matplotlib)"
    )
    outputs.add_output_arguments(parser)
    inputs.add_run_arguments(parser)


def run(args: argparse.Namespace) -> None:
    size = vars(Size(args.eps, args.keep, args.n_edges, args.mean_degree))
    shared = inputs.run_options(args)
    output_format(args.output)
    if args.json and args.output == "-":
        raise InputError("--json reports on standard output, so the graph needs -o")
    if args.plot is not None:
        sparsifier_plot.check_target(args.plot, others=(args.file, args.output))
    graph = inputs.load_graph(args)
    result = resist.sparsify(
        graph, **size, reweight=args.reweight, connected=args.connected, **shared
    )
    resist.write_graph(result, args.output)
    if args.weights_are == "resistances":
        say("the weights written are conductances")

    facts: dict[str, Any] = {"n": graph.n, "m": graph.m, "kept": result.m}
    lines = [f"kept {result.m:,} of {graph.m:,} edges ({result.m / graph.m if graph.m else 1:.1%})"]
    if args.check:
        local = {name: value for name, value in shared.items() if name != "executor"}
        low, high = resist.spectral_error(graph, result, **local)
        facts |= {"low": low, "high": high, "error": max(1 - low, high - 1)}
        lines.append(f"spectral error {facts['error']:.3f} (eigenvalues {low:.3f} to {high:.3f})")
    if args.output == "-":
        say("\n".join(lines))
    else:
        outputs.report(args, facts, "\n".join(lines), path="-")
    if args.plot is not None:
        resistances = resist.edge_resistances(graph, PLOT_EPS, **shared)
        sparsifier_plot.draw(args.plot, graph.adjacency, result.adjacency, resistances, lines)
