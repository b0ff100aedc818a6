"""Keeps `certify` from bounding a result's decision on the rows that made it."""

import math

import numpy as np

from ucbopt.api.decision import Origin
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, UcboptError
from ucbopt.base.shuffling import shuffled
from ucbopt.data.samples import Samples
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS
from ucbopt.methods.choice import methods_for
from ucbopt.methods.dispatch import run_method

# When results had no fingerprint, these two made the same decisions.
_SAME_OBJECTIVE = {"ucb-tight": "ucb-betting"}
_SAME_ROWS = (
    "these rows include some or all of those that the decision was made from, so its bound would "
    "be too good. Give --same-data, which allows for that, or certify on new rows alone, as with "
    "--where. If the rows are new and only happen to be equal, give the decision's values without "
    "the rest of the result."
)


def refuse_seen_rows(
    problem: CompiledProblem, samples: Samples, x: Array, origin: Origin, refusal: str = _SAME_ROWS
) -> None:
    if origin.fingerprint is not None:
        are_seen = origin.fingerprint.is_in(samples, problem.uncertain)
    else:
        # A file grows at one of its ends.
        rows, count = samples.values, origin.n_samples
        ends = [rows] if len(rows) == count else [rows[:count], rows[-count:]]
        are_seen = count <= len(rows) and any(_gave(problem, end, x, origin) for end in ends)
    if are_seen:
        raise InputError(refusal)


def _gave(problem: CompiledProblem, rows: Array, x: Array, origin: Origin) -> bool:
    """Tells whether the rows give the objective of a result that has no fingerprint."""
    objectives = [problem.objectives(x[None], rows[None])[0]]
    named = METHODS[_SAME_OBJECTIVE.get(origin.method, origin.method)]
    if named.has_bound or origin.radius is not None:  # Its objective is not the decision's mean.
        in_order = rows if origin.seed is None else shuffled(rows, origin.seed)
        try:
            named = named.with_options(folds=origin.folds, radius=origin.radius)
            (method,) = methods_for(problem, [named])
            levels = np.array([origin.confidence])
            again = run_method(method, problem.engine, in_order[None], levels, Search())
        except UcboptError:  # Then the count of rows is all that there is to go by.
            return True
        objectives.append(again.objective[0, 0])
    closeness = tolerances.SOLVED_VALUE
    return any(
        math.isclose(problem.sign * value, origin.objective, rel_tol=closeness)
        for value in objectives
    )
