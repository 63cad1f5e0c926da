"""Makes small graphs take the routes of large ones, and change their minds wherever they can.

Prices and limits only choose among routes, so every promise must hold whatever they are.
"""

import ast
import inspect
import sys
from contextlib import ExitStack, contextmanager
from importlib import import_module
from unittest import mock

import numpy as np

import resist
from resist._runtime import memory, planner, prices

# For each limit on the choice of a route, the values that it may be given.
LIMITS = {
    "_runtime.policy.FREE_SEARCH": (0, 0, 1e3, 1e5),
    "_runtime.policy.PEEL_DEGREE": (1, 2, 4, 8),
    "_runtime.policy.HEADROOM": (1.3, 2.0, 30.0),
    "_runtime.policy.SEARCH_PART": (1e-5, 1e-3, 0.1),
    "_runtime.policy.ONE_WAY_SEARCH_PART": (1e-5, 1e-3, 0.25),
    "_runtime.policy.SMALL_PIECE": (4, 16),
    "_runtime.policy.JACOBI_FLOOR": (0.05, 0.05, 3),
    "_runtime.policy.MULTILEVEL_FLOOR": (0.03, 3),
    "_runtime.policy.WORTHWHILE_GAP": (0.1, 0.25),
    "_runtime.policy.FEW_PAIRS": (2, 64),
    "_runtime.policy.MANY_PAIRS": (10, 2000),
    "_engine.estimator.finishing.BALLS_PER_BLOCK": (4, 256),
    "_runtime.policy.LEAST_BALL": (16, 4096),
    "_runtime.policy.BALL_TRIAL_ENTRIES": (0, 3e6),
    "_runtime.policy.SLOW_MODES": (16, 64),
    "_runtime.policy.DEFLATION_PAYOFF": (0.01, 4),
    "_runtime.policy.ROUND_PAYOFF": (0.01, 0.3, 3),
    "_runtime.policy.TRIAL_STEPS": (0, 1 << 20),
    "_runtime.policy.TRIAL_STEPS_EACH": (0, 1, 64),
    "_runtime.policy.DENSE_PENCIL": (8, 400),
    "_runtime.policy.ALWAYS_EXACT": (2,),
    "_runtime.policy.LARGE_TRAP": (3, 16),
    "_runtime.run.BRIEF_WORK": (2000, 200_000, 200_000),
    "_runtime.policy.FINER_SPLIT": (1, 256, 1e9),
    "_runtime.policy.TYPICAL_SOLVES": (1, 64),
    "_runtime.policy.PLANNED_COLUMNS": (1, 16),
}
# The floors that make a small graph exact are taken away.
FLOORS = "NEGLIGIBLE", "LEAST_PLANNING", "LEAST_TAIL"

# What a call may raise when memory has been short.
SHORT = resist.OutOfMemoryError, resist.OutOfReachError
# These only pass on the forecasts of others.
WRAPPERS = ("limited",)
# What has become of a route at a turn: (module, line, "left" or "resumed" or "refused").
SEEN = set()

for public in resist.__all__:  # A module that loaded while meddled with would stay so.
    getattr(resist, public)
MODULES = [module for name, module in sys.modules.items() if name.startswith("resist._")]


@contextmanager
def meddling(seed, shortages=0.0):
    """`shortages` is the chance that any one look at the memory finds none. With any, every route
    may be refused, and so may the call: see SHORT."""
    rng, cheapest = np.random.default_rng(np.r_[seed, 2]), planner.cheapest
    swerves, refusals = rng.choice([0, 0.1, 0.4]), rng.choice([0, 0.05, 0.2])
    dearness = 10 ** rng.uniform(1, 5)

    def meddled(routes):
        spared = None if shortages else "exact" if "exact" in routes else next(iter(routes))
        return cheapest(
            {
                name: _fickle(route, rng, swerves * (len(routes) > 1), refusals * (name != spared))
                for name, route in routes.items()
            }
        )

    with ExitStack() as stack:
        for name, price in vars(prices).copy().items():
            if name.isupper() and isinstance(price, float):
                factor = 0 if name in FLOORS else 10 ** rng.uniform(-0.7, 0.7)
                factor *= dearness if name in ("FLOP", "PANEL_ENTRY", "DENSE_ENTRY") else 1
                stack.enter_context(mock.patch.object(prices, name, price * factor))
        for path, choices in LIMITS.items():
            module, _, name = path.rpartition(".")
            chosen = choices[rng.integers(len(choices))]
            replace_everywhere(stack, import_module(f"resist.{module}"), name, chosen)
        replace_everywhere(stack, planner, "cheapest", meddled)
        if shortages:
            replace_everywhere(stack, memory, "fits", lambda _: rng.random() >= shortages)
        yield


@contextmanager
def winners():
    """A list, to which the name of each route that gives an answer is added."""
    names, cheapest = [], planner.cheapest

    def noted(name, route):
        answer = yield from route
        names.extend([name] * bool(name))
        return answer

    def watched(routes):
        return cheapest({name: noted(name, route) for name, route in routes.items()})

    with ExitStack() as stack:
        replace_everywhere(stack, planner, "cheapest", watched)
        yield names


def turns():
    """Each (module, line) at which a route yields to the planner."""
    found = set()
    for module in MODULES:
        source = inspect.getsource(module) if module.__file__.endswith(".py") else ""
        for function in ast.walk(ast.parse(source)):
            returns = ast.unparse(getattr(function, "returns", None) or ast.Pass())
            if returns.startswith("Route") and function.name not in WRAPPERS:
                found |= {
                    (module.__name__, x.lineno)
                    for x in ast.walk(function)
                    if isinstance(x, ast.Yield)
                }
    return found


def replace_everywhere(stack, home, name, value):
    """Also in the modules that have imported it."""
    original = getattr(home, name)
    for module in MODULES:
        if vars(module).get(name) is original:
            stack.enter_context(mock.patch.object(module, name, value))


def _fickle(route, rng, swerves, refusals):
    """The route, but some of its forecasts are far off, and at some turns it is refused."""
    try:
        forecast = next(route)
        while True:
            factor = 10 ** rng.uniform(-4, 4) if rng.random() < swerves else 1
            try:
                rival = yield (forecast + 1) * factor
            except GeneratorExit:
                SEEN.add((*_place(route), "left"))
                raise
            is_refused = rng.random() < refusals
            SEEN.add((*_place(route), "refused" if is_refused else "resumed"))
            if is_refused:
                forecast = route.throw(resist.OutOfMemoryError("the memory was taken away"))
            else:
                forecast = route.send(rival)
    except StopIteration as finished:
        return finished.value
    finally:
        route.close()


def _place(route):
    """Of the innermost yield that is not in one of the planner's own wrappers."""
    places = []
    while route is not None:
        frame = route.gi_frame
        if frame.f_code.co_name not in WRAPPERS:
            places.append((frame.f_globals["__name__"], frame.f_lineno))
        inner = frame.f_locals.get("route")
        route = route.gi_yieldfrom or (inner if getattr(inner, "gi_frame", None) else None)
    return places[-1]
