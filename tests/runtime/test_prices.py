"""Every price has a benchmark and a use. No benchmark runs here."""

import ast
import importlib
from pathlib import Path

import pytest

import resist
from resist._runtime import prices

NAMES = {name for name in vars(prices) if name.isupper()}


def names_read(path):
    """As prices.NAME, or by bare name where one price is made from another."""
    is_table = path.samefile(prices.__file__)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        match node:
            case ast.Attribute(value=ast.Name(id="prices"), attr=name):
                yield name
            case ast.Name(id=name, ctx=ast.Load()) if is_table:
                yield name


def test_the_measures_are_those_of_the_prices():
    try:
        measures = importlib.import_module("bench.prices").MEASURES
    except ModuleNotFoundError as error:
        if error.name.partition(".")[0] in ("resist", "bench"):
            raise
        pytest.skip(f"the benchmarks need {error.name}")
    assert set(measures) == NAMES - {"NEGLIGIBLE"}
    assert all(map(callable, measures.values()))


def test_every_price_is_used():
    sources = Path(resist.__file__).parent.rglob("*.py")
    assert NAMES - {name for path in sources for name in names_read(path)} == set()
