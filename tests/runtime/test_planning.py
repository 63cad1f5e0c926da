"""The planner on made-up routes."""

import math

import pytest

import resist
from resist._runtime import policy
from resist._runtime.planner import Refusal, UnsuitableError, cheapest
from resist._runtime.reach import choose
from resist._runtime.run import Run


def route(name, forecasts, log, error=None):
    for forecast in forecasts:
        log.append((name, (yield forecast * 1e9)))
    if error:
        raise error
    return name


def test_a_route_that_overruns_is_left():
    log = []
    routes = {"a": route("a", [1, 2, 50, 1], log), "b": route("b", [5, 10], log)}
    answer, _, forecasts = cheapest(routes | {"c": route("c", [99], log)})
    assert (answer, forecasts) == ("b", pytest.approx({"a": 50, "b": 10, "c": 99}))
    assert log == [("a", 5e9), ("a", 5e9), ("b", 50e9), ("b", 50e9)]


@pytest.mark.parametrize("kind", [resist.OutOfReachError, resist.OutOfMemoryError])
def test_a_refusal_leaves_the_field_to_the_others(kind):
    routes = {"a": route("a", [1], [], kind("first")), "b": route("b", [math.inf], [])}
    assert cheapest(routes) == ("b", "b", {"a": None, "b": math.inf})
    at_once = {"a": route("a", [], [], kind()), "b": route("b", [1], [])}
    assert cheapest(at_once) == ("b", "b", {"a": None, "b": 1})
    with pytest.raises(kind, match="last"):
        cheapest({"a": route("a", [1], [], kind("first")), "b": route("b", [2], [], kind("last"))})


def test_the_refusal_that_is_raised_has_a_remedy():
    first = route("a", [1], [], resist.OutOfMemoryError("free some"))
    with pytest.raises(MemoryError, match="free some"):
        cheapest({"a": first, "b": route("b", [2], [], UnsuitableError())})


def test_bad_input_is_not_a_refusal():
    with pytest.raises(resist.InputError):
        cheapest({"a": route("a", [1], [], resist.InputError()), "b": route("b", [2], [])})


def test_the_refusal_that_asks_least_is_raised_and_says_what_is_in_reach():
    errors = Refusal("far", 30), Refusal("near", 4), resist.OutOfMemoryError("free some")
    with pytest.raises(Refusal, match="near") as caught:
        cheapest({str(k): route("", [k], [], error) for k, error in enumerate(errors)})
    assert str(caught.value.explain("give up", 0.1)) == "near; delta=0.4 is in reach"


def test_no_step_is_taken_beyond_the_patience_nor_allowed_for():
    log, run = [], Run.start()
    routes = {"a": route("a", [1, 7200], log), "b": route("b", [9000], log)}
    with pytest.raises(resist.OutOfReachError, match=r"about 2.5 hours or more; ask for less"):
        choose(routes, None, run, "ask for less", policy.HOUR)
    assert log == [("a", policy.HOUR)]
    assert choose({"a": route("a", [1], []), "b": route("b", [2], [])}, "b", run, "") == "b"
    assert run.info == {"method": "b", "forecasts": {"b": 2}}
