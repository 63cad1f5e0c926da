"""resist trees"""

import argparse

from resist._cli import counting, inputs
from resist._cli.messages import say
from resist._determinant.api import log_spanning_trees


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    counting.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = counting.options(args)
    estimate = log_spanning_trees(inputs.load_graph(args), **options)
    if components := estimate.info.get("components"):
        say(
            f"a graph of {components:,} components has no spanning tree; "
            "--largest-component counts those of the largest"
        )
    counting.report(args, "trees", estimate)
