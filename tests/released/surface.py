"""The public names, arguments and flags, in the form of surface.json, which cff1ef0 wrote."""

import inspect
import io
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module

import resist

COMMANDS = "demo", "edges", "info", "logdet", "query", "sketch", "sparsify", "trees"
DROP_INS = "networkx", "pygsp", "networkit"


def _parameters(function):
    return [
        f"{p.name}|{p.kind.name}|{'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def _describe(name, value):
    if inspect.isfunction(value) or inspect.ismethod(value):
        return {name: _parameters(value)}
    found = {name: []}
    if inspect.isclass(value) and not issubclass(value, Exception):
        for member in (key for key in vars(value) if not key.startswith("_")):
            found |= _describe(f"{name}.{member}", getattr(value, member))
        if name != "ResistanceSketch":  # Only the package makes one.
            found[name] = _parameters(value.__init__)
    return found


def _flags():
    found = {}
    for command in COMMANDS:
        with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
            import_module("resist._cli").main([command, "--help"])
        options = text.getvalue().partition("\n\n")[2]
        found[f"resist {command}"] = sorted(
            set(re.findall(r"(?:^  |, )(--?[a-z][a-z0-9-]*)", options, re.M))
        )
    return found


def surface():
    found = _flags()
    for name in resist.__all__:
        found |= _describe(name, getattr(resist, name))
    for module in (import_module(f"resist.compat.{peer}") for peer in DROP_INS):
        for name, value in vars(module).items():
            if not name.startswith("_") and getattr(value, "__module__", "") == module.__name__:
                found |= _describe(f"{module.__name__}.{name}", value)
    return found
