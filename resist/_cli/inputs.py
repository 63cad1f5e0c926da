"""The flags that commands share, and the reading of their input file."""

import argparse
import sys
from dataclasses import fields, replace
from importlib import import_module
from typing import Any

from scipy import sparse

from resist._cli.messages import say, with_flags
from resist._errors import InputError
from resist._files import reading
from resist._files.formats import FORMATS
from resist._files.listing import ReadOptions
from resist._graph.graph import Graph
from resist._graph.matrices import REPEATS, WEIGHTS_ARE
from resist._runtime.run import Run


def add_graph_arguments(parser: argparse.ArgumentParser, what: str = "a graph file") -> None:
    """FILE and the flags of load_graph."""
    group = add_matrix_arguments(parser, what)
    group.add_argument(
        "--symmetrize",
        choices=("sum", "mean", "max"),
        help="join an edge's two directions by their sum, their mean or their max; "
        "a missing one counts as 0",
    )
    group.add_argument(
        "--weights-are",
        choices=WEIGHTS_ARE,
        help="conductances (the default) grow with the strength of a tie; "
        "resistances, such as lengths, shrink with it, and are inverted",
    )
    group.add_argument(
        "--bipartite",
        action=argparse.BooleanOptionalAction,
        help="whether the two columns' ids name different vertices",
    )
    group.add_argument(
        "--repeats",
        choices=REPEATS[1:],
        help="add up rows that copy another, weight and all, or drop the copies "
        "(default: add, and warn)",
    )
    group.add_argument(
        "--largest-component", action="store_true", help="keep only the largest component"
    )


def add_matrix_arguments(parser: argparse.ArgumentParser, what: str = "a matrix file") -> Any:
    """FILE and the flags of load_matrix. Returns their group."""
    parser.add_argument("file", metavar="FILE", help=f"{what}, or - for standard input")
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help="edgelist, csv or tsv for an edge on each line; matrix for an adjacency matrix in "
        "text; adjlist or sif for lists of neighbours; mtx (Matrix Market), metis, dimacs, "
        "graphml, gexf, gml or pajek for those formats; npy, npz or mat for NumPy, SciPy or "
        "MATLAB arrays (default: by content and extension)",
    )
    group.add_argument(
        "--columns",
        type=parse_columns,
        metavar="SOURCE,TARGET[,WEIGHT]",
        help="the columns that hold the edges, by name or by position from 0",
    )
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header"
    )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, '.' or ','"
    )
    group.add_argument("--encoding", help="the encoding of a text file that is not UTF-8 or UTF-16")
    group.add_argument(
        "--variable",
        metavar="NAME",
        help="the array of a .mat or .npz file, or the member of an archive",
    )
    return group


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of run_options."""
    group = parser.add_argument_group("running")
    group.add_argument(
        "--failure",
        type=float,
        default=0.01,
        help="the chance of missing the tolerance (default: %(default)s)",
    )
    group.add_argument("--seed", type=_seed, help="makes the result repeatable")
    group.add_argument("--workers", type=int, help="threads (default: all cores)")
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers do the sampling"
    )
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress (default: on a terminal)",
    )


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    """failure, rng, workers, progress and executor, as the public functions take them."""
    progress = sys.stderr.isatty() if args.progress is None else args.progress
    chosen = {"failure": args.failure, "rng": args.seed, "workers": args.workers}
    Run.start(**chosen)  # Checks them, perhaps before a long file is read.
    if args.scheduler is not None and "client" not in args:
        args.client = args.closing.enter_context(_connect(args.scheduler))
    return chosen | {"progress": progress, "executor": getattr(args, "client", None)}


def as_text(word: str) -> str:
    """Under an ASCII locale, Python leaves the bytes of a UTF-8 argument undecoded."""
    return word.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def load_graph(args: argparse.Namespace) -> Graph:
    """Reads FILE, and says what it read."""
    request = _request(args)
    graph, summary = reading.read_with_summary(args.file, request)
    announce(args, args.file, summary, request)
    if args.largest_component:
        graph = graph.largest_component()
        say(f"largest component: {graph.n:,} vertices, {graph.m:,} edges")
    return graph


def load_matrix(args: argparse.Namespace) -> sparse.csr_array:
    """Reads FILE with its signs and its diagonal, and says what it read."""
    # Entries are taken as they stand, and rows and columns are the same vertices.
    request = replace(_request(args), weights_are="conductances", bipartite=False)
    matrix, summary = reading.read_matrix(args.file, request)
    announce(args, args.file, summary, request)
    return matrix


def announce(args: argparse.Namespace, path: str, summary: str, request: ReadOptions) -> None:
    say(f"read {reading.shown_name(path)}: {summary}")
    for doubt in request.doubts:
        say(f"warning: {with_flags(doubt, args)}")


def parse_columns(text: str) -> list[int | str]:
    return [int(name) if name.isdecimal() else name for name in map(str.strip, text.split(","))]


def _request(args: argparse.Namespace) -> ReadOptions:
    """Each option of a ReadOptions has the flag of the same name."""
    return ReadOptions(
        **{each.name: getattr(args, each.name) for each in fields(ReadOptions) if each.name in args}
    )


def _connect(address: str) -> Any:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "resist-graph[dask]"') from None
    try:
        distributed.comm.get_address_host_port(address, strict=True)
    except (ValueError, AssertionError, NotImplementedError):
        raise InputError(f"--scheduler must be like tcp://HOST:8786, not {address!r}") from None
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot use the Dask scheduler at {address}: {error}") from None


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 0, not {text!r}")
    return int(text)
