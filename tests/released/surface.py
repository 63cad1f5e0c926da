"""The public names, arguments and flags. Run with a release, it prints that one's surface.json."""

import inspect
import io
import json
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module

import resist
from resist import _cli
from resist._files.formats import FORMATS

DROP_INS = "networkx", "pygsp", "networkit", "pyg"
# Only the package makes these.
NOT_CONSTRUCTED = "ResistanceSketch", "Solver"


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
        for member in (key for key in dir(value) if not key.startswith("_")):
            found |= _describe(f"{name}.{member}", getattr(value, member))
        if name not in NOT_CONSTRUCTED:
            found[name] = _parameters(value.__init__)
    return found


def commands():
    """Each command's flags, and each value of those that have a choice, as in --method=exact."""
    found = {}
    for command in _cli.COMMANDS:
        with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
            _cli.main([command, "--help"])
        options = text.getvalue().partition("\n\n")[2]
        flags = re.findall(r"(?:^  |, )(--?[a-z][a-z0-9-]*)(?: \{(.*?)\})?", options, re.M)
        flags += [("--format", ",".join(FORMATS))] * ("--format" in options)  # Too many for help.
        choices = {f"{flag}={one}" for flag, listed in flags for one in listed.split(",") if one}
        found[f"resist {command}"] = sorted({flag for flag, _ in flags} | choices)
    return found


def package():
    found = {}
    for name in resist.__all__:
        found |= _describe(name, getattr(resist, name))
    return found


def drop_in(peer):
    found, module = {}, import_module(f"resist.compat.{peer}")
    for name, value in vars(module).items():
        if not name.startswith("_") and getattr(value, "__module__", "") == module.__name__:
            found |= _describe(f"{module.__name__}.{name}", value)
    return found


if __name__ == "__main__":
    whole = commands() | package()
    for peer in DROP_INS:
        with suppress(ModuleNotFoundError):
            whole |= drop_in(peer)
    lines = (f"{json.dumps(name)}: {json.dumps(whole[name])}" for name in sorted(whole))
    print("{\n" + ",\n".join(lines) + "\n}")
