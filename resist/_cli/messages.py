"""Notices and errors, which go to standard error."""

import argparse
import re
import sys

_KEYWORD = re.compile(
    r"""\b([a-z_0-9]+)=("[^"]*"|\((?:"[^"]*"|[^)"])*\)|True|False|[\d.]+(?:e[-+]?\d+)?\b)"""
)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def with_flags(message: str, args: argparse.Namespace) -> str:
    """Rewrites the keyword arguments that a message suggests as this command's flags."""

    def flag(keyword: re.Match[str]) -> str:
        name, value = keyword[1].replace("_", "-"), keyword[2]
        if keyword[1] not in args:
            return keyword[0]
        if value in ("True", "False"):
            return f"--{name}" if value == "True" else f"--no-{name}"
        if value in ('"."', '","'):
            return f"--{name} {value}"
        if value.startswith("("):
            value = ",".join(part.strip() for part in value[1:-1].split(","))
        value = value.replace('"', "")
        return f"--{name} {value}" if re.fullmatch(r"[-+\w.,/]+", value) else f'--{name} "{value}"'

    return _KEYWORD.sub(flag, message.replace('"sum", "mean" or "max"', '"sum", mean or max'))
