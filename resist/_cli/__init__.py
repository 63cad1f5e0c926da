"""The `resist` command. Each subcommand is a module here, with add_arguments and run."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import Any, NoReturn

import resist
from resist._cli.abbreviations import spelt_out
from resist._cli.messages import say, with_flags

COMMANDS = {
    "demo": "sketch a generated graph, and check the answers",
    "info": "describe a graph file",
    "edges": "write the resistance of every edge, as CSV",
    "sketch": "build a sketch that answers any pair, and save it",
    "query": "give the resistance between two vertices, or for a file of pairs",
    "matrix": "write the resistances between chosen vertices, as a matrix",
    "centrality": "write the current-flow closeness or betweenness of every vertex",
    "sparsify": "keep few edges, and nearly the same Laplacian",
    "trees": "count the spanning trees of a graph",
    "logdet": "find the determinant of a diagonally dominant matrix",
}
EXAMPLES = {
    "demo": "--vertices 1000 --eps 0.2",
    "info": "edges.csv",
    "edges": "edges.csv --eps 0.05 --check 100 -o resistances.csv",
    "sketch": "edges.csv --eps 0.05 -o edges.sketch",
    "query": "edges.csv a b",
    "matrix": "edges.csv --rows a b c",
    "centrality": "edges.csv --kind betweenness --atol 0.01",
    "sparsify": "edges.csv --keep 0.8 --check -o sparse.csv",
    "trees": "edges.csv --delta 0.01",
    "logdet": "laplacian.mtx --pseudo",
}
BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status. A command's run returns None for 0."""
    args = argparse.Namespace(closing=ExitStack())
    try:
        _parse(sys.argv[1:] if argv is None else argv, args)
        with args.closing, warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(
                f"warning: {with_flags(str(message), args)}"
            )
            threads = import_module("resist._runtime.threads")
            with threads.blas_limit(threads.thread_count(getattr(args, "workers", None))):
                status = args.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return BROKEN_PIPE
    except (resist.ResistError, OSError, MemoryError) as error:
        say(f"resist: {with_flags(_explain(error), args)}")
        return BAD_INPUT
    return status or 0


class _Parser(argparse.ArgumentParser):
    example = "edges --help"

    def format_help(self) -> str:
        """Ends with the example, on one line so that it can be copied."""
        return f"{super().format_help()}\nexample:\n  {self.prog} {self.example}\n"

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"resist {resist.__version__}")
        parser.exit()


def _parse(argv: Sequence[str], args: argparse.Namespace) -> None:
    """Imports only the command that is asked for, so that --help is quick."""
    summary = "Effective resistances, sparsifiers and spanning-tree counts of large graphs."
    parser = _Parser(prog="resist", description=summary)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"resist {name}: {purpose}.")
        if argv and argv[0] == name:
            module = import_module(f"resist._cli.{name}")
            command.example = EXAMPLES[name]
            module.add_arguments(command)
            args.run = module.run
            command.parse_intermixed_args(spelt_out(name, argv[1:]), args)
            import_module("resist._cli.outputs").check_output(args)
            return
    parser.parse_args(argv)
    parser.error("the command must come first")


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError) and not isinstance(error, resist.ResistError):
        return "ran out of memory; free some, or ask for a looser tolerance"
    return str(error)


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
