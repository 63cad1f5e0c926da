"""resist sketch"""

import argparse
import sys
import time

from resist._cli import inputs, outputs, resistances
from resist._cli.messages import say
from resist._errors import InputError
from resist._files.source import split_compression
from resist._resistance import api
from resist._runtime.memory import format_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    resistances.add_accuracy_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="PATH", help="the sketch's file")
    outputs.add_json_argument(parser)


def run(args: argparse.Namespace) -> None:
    chosen = resistances.accuracy_options(args)
    if compression := split_compression(args.output)[1]:
        raise InputError(f"a sketch is saved uncompressed, so leave {compression} off its name")
    to_stdout = args.output in ("-", "/dev/stdout")
    if to_stdout and (args.json or sys.stdout.isatty()):
        raise InputError("a sketch is binary, and needs its output to itself; give -o a file")
    graph = inputs.load_graph(args)
    start = time.perf_counter()
    sketch = api.sketch(graph, **chosen)
    seconds = time.perf_counter() - start
    sketch.save(args.output)
    say(
        f"sketched within eps = {sketch.eps:g} in {seconds:.3g} s ({sketch.info['method']}), "
        f"and saved {format_bytes(sketch.nbytes)} to {args.output}"
    )
    if args.json:
        facts = {"n": graph.n, "m": graph.m, "eps": sketch.eps, "seconds": seconds}
        outputs.report(args, facts | {"bytes": sketch.nbytes, "info": sketch.info}, "", "-")
