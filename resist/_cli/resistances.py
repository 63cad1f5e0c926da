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
        help="auto (the default) takes the algorithm that should be fastest; walks uses random "
        "walks alone, and needs a graph that mixes quickly; exact uses Gaussian elimination alone",
    )
    parser.add_argument(
        "--nu2", type=float, help="a lower bound on the spectral gap, in place of the estimate"
    )
    parser.add_argument(
        "--proven", action="store_true", help="use only error bounds that have a proof (slower)"
    )
    inputs.add_run_arguments(parser)


def add_exact_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=("auto", "exact"),
        default="auto",
        help="auto (the default) takes the algorithm that should be fastest; "
        "exact uses Gaussian elimination alone",
    )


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
    name: str = "resistance",
) -> None:
    """A row for each pair of rows in `ends`, as CSV; or with --json, the facts and the columns."""
    u, v = ends
    numbers = ({} if weights is None else {"weight": weights}) | {name: resistances}
    if args.json:
        columns = {"source": labels.array[u], "target": labels.array[v], **numbers}
        outputs.report(args, {**facts, **columns}, "")
        return
    separator = _separator(args)
    exact = [] if weights is None else [weights]
    with open_output(args.output) as file:
        file.write(f"{separator.join(['source', 'target', *numbers])}\n".encode())
        file.writelines(
            printing.print_rows(printing.spell(labels), separator, u, v, exact, [resistances])
        )


def write_rows(
    args: argparse.Namespace, header: list[str], names: list[str], table: Floats
) -> None:
    """A line for each row of the table, after its name, as CSV."""
    separator = _separator(args)
    line = separator.join(["%s", *["%.15g"] * table.shape[1]]) + "\n"
    with open_output(args.output) as file:
        file.write(f"{separator.join(header)}\n".encode("utf-8", "backslashreplace"))
        for name, row in zip(names, table, strict=True):
            file.write((line % (name, *row.tolist())).encode("utf-8", "backslashreplace"))


def _separator(args: argparse.Namespace) -> str:
    return "\t" if split_compression(args.output)[0] == ".tsv" else ","
