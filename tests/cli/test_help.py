"""Each command's help explains every flag and choice, and ends with an example that works."""

import argparse
import re
from importlib import import_module
from pathlib import Path

import pytest
from scipy import io, sparse

from resist._cli import COMMANDS, main


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_and_choice_is_explained(name):
    parser = argparse.ArgumentParser()
    import_module(f"resist._cli.{name}").add_arguments(parser)
    for action in parser._actions:
        assert action.help, action.dest
        for choice in action.choices or ():
            assert re.search(rf"(?<!\w){re.escape(choice)}(?!\w)", action.help), choice


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_runs(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,d\nd,a\na,c\n")
    io.mmwrite("laplacian.mtx", sparse.coo_array([[1.0, -1.0], [-1.0, 1.0]]))
    with pytest.raises(SystemExit):
        main([name, "--help"])
    program, *words = capsys.readouterr().out.splitlines()[-1].split()
    assert (program, words[0]) == ("resist", name)
    assert main(words) == 0
