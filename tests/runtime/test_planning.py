"""The planner on made-up routes, and the budgets that the real ones draw on."""

import math

import pytest

import resist
from resist._runtime import budget
from resist._runtime.planner import Shared, UnsuitableError, cheapest

BUDGETS = {name: value for name, value in vars(budget).items() if hasattr(value, "_fields")}
BUDGETS = {name: value for name, value in BUDGETS.items() if isinstance(value, tuple)}


@pytest.mark.parametrize("name", BUDGETS)
def test_the_parts_of_a_budget_add_up_to_the_whole_at_most(name):
    assert min(BUDGETS[name]) > 0
    assert math.fsum(BUDGETS[name]) <= 1 + 1e-15


def test_every_budget_is_checked():
    kinds = {kind for kind in vars(budget).values() if isinstance(kind, type)}
    assert {type(value) for value in BUDGETS.values()} == {k for k in kinds if issubclass(k, tuple)}


def route(name, forecasts, log, error=None):
    for forecast in forecasts:
        log.append((name, (yield forecast * 1e9)))
    if error:
        raise error
    return name


def test_a_route_that_overruns_is_left():
    log = []
    routes = {"a": route("a", [1, 2, 50, 1], log), "b": route("b", [5, 10], log)}
    answer, forecasts = cheapest(routes | {"c": route("c", [99], log)})
    assert (answer, forecasts) == ("b", pytest.approx({"a": 50, "b": 10, "c": 99}))
    assert log == [("a", 5e9), ("a", 5e9), ("b", 50e9), ("b", 50e9)]


@pytest.mark.parametrize("kind", [resist.OutOfReachError, resist.OutOfMemoryError])
def test_a_refusal_leaves_the_field_to_the_others(kind):
    routes = {"a": route("a", [1], [], kind("first")), "b": route("b", [math.inf], [])}
    assert cheapest(routes) == ("b", {"a": None, "b": math.inf})
    at_once = {"a": route("a", [], [], kind()), "b": route("b", [1], [])}
    assert cheapest(at_once) == ("b", {"a": None, "b": 1})
    with pytest.raises(kind, match="last"):
        cheapest({"a": route("a", [1], [], kind("first")), "b": route("b", [2], [], kind("last"))})


def test_the_refusal_that_is_raised_has_a_remedy():
    first = route("a", [1], [], resist.OutOfMemoryError("free some"))
    with pytest.raises(MemoryError, match="free some"):
        cheapest({"a": first, "b": route("b", [2], [], UnsuitableError())})


def test_bad_input_is_not_a_refusal():
    with pytest.raises(resist.InputError):
        cheapest({"a": route("a", [1], [], resist.InputError()), "b": route("b", [2], [])})


def after(stage, name, rest, forecast):
    found = yield from stage.before(lambda price: price + rest * 1e9)
    yield forecast * 1e9
    return name, found


def test_a_shared_stage_runs_once_and_gives_way_between_its_steps():
    log = []
    stage = Shared(route("stage", [1, 2], log))
    routes = {"a": after(stage, "a", 1, 100), "b": after(stage, "b", 2, 4)}
    assert cheapest(routes)[0] == ("b", "stage")
    assert len(log) == 2
    stage = Shared(route("stage", [1, 50], []))
    routes = {"a": after(stage, "a", 1, 1), "b": after(stage, "b", 2, 1), "c": route("c", [9], [])}
    assert cheapest(routes)[0] == "c"


def test_a_shared_stage_fails_for_all_with_its_own_remedy():
    stage = Shared(route("stage", [1], [], resist.OutOfMemoryError("free some")))
    with pytest.raises(MemoryError, match="free some"):
        cheapest({"a": after(stage, "a", 1, 1), "b": after(stage, "b", 2, 1)})
