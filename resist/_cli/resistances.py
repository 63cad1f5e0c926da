"""What the commands that compute resistances share."""

import argparse
from collections.abc import Mapping
from typing import Any

from resist._cli import inputs, outputs
from resist._errors import InputError
from resist._files import printing
from resist._files.formats import EXTENSIONS
from resist._files.source import split_compression
from resist._files.writing import open_output
from resist._graph.labels import Labels
from resist._runtime import options
from resist._types import Floats

DEFAULT_EPS = 0.1


def add_accuracy_arguments(parser: argparse.ArgumentParser, default: object = DEFAULT_EPS) -> None:
    """The flags of accuracy_options. `default` is what the help says of --eps."""
    parser.add_argument("--eps", type=float, help=f"the worst relative error (default: {default})")
    parser.add_argument(
        "--method",
        choices=("auto", "walks", "exact"),
        default="auto",
        help="the cheapest route, random walks alone, or elimination alone (default: auto)",
    )
    parser.add_argument("--nu2", type=float, help="a lower bound on the spectral gap")
    parser.add_argument("--proven", action="store_true", help="size the walks by a rigorous bound")
    inputs.add_run_arguments(parser)


def accuracy_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of sketch and edge_resistances."""
    eps = DEFAULT_EPS if args.eps is None else options.fraction("eps", args.eps)
    chosen = {"eps": eps, "method": args.method, "nu2": args.nu2, "proven": args.proven}
    return chosen | inputs.run_options(args)


def check_table_name(args: argparse.Namespace) -> None:
    extension = split_compression(args.output)[0]
    if EXTENSIONS.get(extension, "csv") not in ("csv", "tsv"):
        raise InputError(f"the result is a table, so -o cannot be {extension}; use .csv or .tsv")


def write_table(
    args: argparse.Namespace,
    facts: Mapping[str, Any],
    labels: Labels,
    ends: Any,
    resistances: Floats,
    weights: Floats | None = None,
) -> None:
    """A row for each pair of rows in `ends`, as CSV; or with --json, the facts and the columns."""
    u, v = ends
    numbers = ({} if weights is None else {"weight": weights}) | {"resistance": resistances}
    if args.json:
        columns = {"source": labels.array[u], "target": labels.array[v], **numbers}
        outputs.report(args, {**facts, **columns}, "")
        return
    separator = "\t" if split_compression(args.output)[0] == ".tsv" else ","
    exact = [] if weights is None else [weights]
    with open_output(args.output) as file:
        file.write(f"{separator.join(['source', 'target', *numbers])}\n".encode())
        file.writelines(
            printing.print_rows(printing.spell(labels), separator, u, v, exact, [resistances])
        )
