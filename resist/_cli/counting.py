"""What `resist trees` and `resist logdet` share: their flags and their report."""

import argparse
import math
from typing import Any

from resist._cli import inputs, outputs
from resist._determinant.api import DEFAULT_DELTA, DEFAULT_RTOL, METHODS, Accuracy
from resist._determinant.estimate import Estimate

MOST_DECIMALS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "accuracy",
        f"With both, the looser holds. Default: --delta {DEFAULT_DELTA} --rtol {DEFAULT_RTOL}.",
    )
    group.add_argument("--delta", type=float, help="the error allowed in the logarithm")
    group.add_argument("--rtol", type=float, help="the error allowed, relative to the logarithm")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="exact uses Gaussian elimination; series uses exact traces and random probes; "
        "auto (the default) takes the faster of those; recursion is that of Li and Sachdeva",
    )
    parser.add_argument(
        "--dense-below",
        type=int,
        metavar="N",
        help="the recursion solves graphs of up to N vertices exactly",
    )
    inputs.add_run_arguments(parser)
    outputs.add_output_arguments(parser)


def options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of the call, checked before a long file is read."""
    chosen = {name: getattr(args, name) for name in ("delta", "rtol", "method", "dense_below")}
    Accuracy.of(**chosen)
    return chosen | inputs.run_options(args)


def report(args: argparse.Namespace, name: str, estimate: Estimate) -> None:
    value, error = estimate.value, estimate.error
    mantissa, exponent = 0.0, 0
    logarithm, count = "-inf", "0"
    if math.isfinite(value):
        exponent = math.floor(value / math.log(10))
        mantissa = math.exp(value - exponent * math.log(10))
        # Digits are shown as far as the first that is in doubt.
        decimals = min(math.ceil(-math.log10(error)) if error else math.inf, MOST_DECIMALS)
        logarithm = f"{value:.{max(decimals + 1, 0)}f} +- {error:.2g}"
        digits, carry = f"{mantissa:.{max(decimals - 1, 1)}e}".split("e")
        count = f"{digits.rstrip('0').rstrip('.')}e{exponent + int(carry):+d}"
        if error > 1:
            count += f", to within a factor of 10^{error / math.log(10):.2g}"
    facts = {
        "value": value,
        "error": error,
        "mantissa": mantissa,
        "exponent": exponent,
        "method": estimate.method,
        "info": estimate.info,
    }
    lines = {f"ln({name})": logarithm, name: count, "method": estimate.method}
    outputs.report(args, facts, outputs.aligned(lines))
