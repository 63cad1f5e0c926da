"""A prefix that named one flag in a release names it still, whatever flags have been added."""

import argparse
import json
from importlib import import_module
from pathlib import Path

import pytest

from resist import _cli

SURFACES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")]


def abbreviations(command):
    for surface in SURFACES:
        listed = surface.get(f"resist {command}", [])
        flags = [flag for flag in listed if flag.startswith("--") and "=" not in flag]
        for flag in flags:
            for prefix in (flag[:end] for end in range(3, len(flag))):
                if sum(other.startswith(prefix) for other in flags) == 1:
                    yield prefix, flag


class Heard(Exception):
    pass


class Listener(argparse.Action):
    def __call__(self, parser, namespace, values, flag=None):
        raise Heard(flag, values)


@pytest.mark.parametrize("command", _cli.COMMANDS)
def test_every_prefix_names_the_flag_that_it_named(command, monkeypatch):
    """The command gains for each flag another that shares all its prefixes."""
    module, today = import_module(f"resist._cli.{command}"), argparse.ArgumentParser()
    module.add_arguments(today)
    flags = [flag for flag in today._option_string_actions if flag.startswith("--")]

    def add_listeners(parser):
        parser._option_string_actions.pop("--help")
        for flag in flags + [f"{flag}-new" for flag in flags]:
            parser.add_argument(flag, action=Listener)

    monkeypatch.setattr(module, "add_arguments", add_listeners)
    monkeypatch.setattr(_cli, "COMMANDS", {command: ""})
    for prefix, flag in sorted(set(abbreviations(command))):
        with pytest.raises(Heard) as heard:
            _cli.main([command, f"{prefix}=x"])
        assert heard.value.args == (flag, "x")


def test_abbreviations_in_whole_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.txt").write_text("x y\ny --r\n--r x\n")
    assert _cli.main(["trees", "--r", "0.1", "--js", "a.txt"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(1.0986123)
    assert _cli.main(["sparsify", "--k=1", "--re", "a.txt"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 4
    assert _cli.main(["query", "a.txt", "--ep", "0.001", "--", "x", "--r"]) == 0
    assert float(capsys.readouterr().out) == pytest.approx(2 / 3, rel=0.001)
    with pytest.raises(SystemExit):
        _cli.main(["trees", "a.txt", "--s", "1"])
    assert "ambiguous" in capsys.readouterr().err
