"""resist logdet"""

import argparse

from resist._cli import counting, inputs
from resist._cli.messages import say
from resist._determinant.api import logdet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_matrix_arguments(parser)
    parser.add_argument(
        "--pseudo", action="store_true", help="multiply only the eigenvalues that are not zero"
    )
    counting.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    options = counting.options(args)
    estimate = logdet(inputs.load_matrix(args), pseudo=args.pseudo, **options)
    if estimate.info["nullity"] and not args.pseudo:
        say("the matrix is singular; --pseudo multiplies its non-zero eigenvalues")
    counting.report(args, "determinant", estimate)
