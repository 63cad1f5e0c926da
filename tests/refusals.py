"""The refusals that a public function may give, each with its remedy carried out."""

import re
from collections.abc import Callable
from typing import NamedTuple

import resist

import promises
import ugly
from cases import Case


def _clipped(case, factor):
    floor = case.adjacency.data.max() / float(factor)
    return ugly.reweighted(case.adjacency, lambda u, v, w: w.clip(floor))


class Refusal(NamedTuple):
    functions: tuple[str, ...]
    remedy: Callable  # of the case and the pattern's groups; it gives another adjacency
    row: str | None = None  # the row of the table to turn to, if it is another


# By the pattern of the remedy in the message.
REFUSALS = {
    r"clip the weights to within a factor of (\S+)": Refusal(
        ("solver", "current_flow_betweenness"), _clipped
    ),
    r"divide the graph's weights by (\S+)": Refusal(
        ("schur_complement",), lambda case, by: ugly.scaled(case.adjacency, 1 / float(by))
    ),
    r"multiply the graph's weights by (\S+)": Refusal(
        ("schur_complement",), lambda case, by: ugly.scaled(case.adjacency, float(by))
    ),
    r"leave out delta": Refusal(
        ("schur_complement",), lambda case: case.adjacency, "schur_complement"
    ),
}


def outcome(name, case, loose=False, refusals=REFUSALS, **options):
    """(the miss, None), or after a refusal (the miss once that is remedied, its pattern).

    Any other refusal is raised, as is one that its remedy has not cured.
    """
    try:
        return promises.miss(name, case, loose, **options), None
    except resist.ResistError as error:
        for pattern, (functions, remedy, row) in refusals.items():
            if name.split()[0] in functions and (found := re.search(pattern, str(error))):
                mended = Case.of(remedy(case, *found.groups()), case.seed, case.recipe)
                others = {other: refusals[other] for other in refusals if other != pattern}
                return outcome(row or name, mended, loose, others, **options)[0], pattern
        raise
