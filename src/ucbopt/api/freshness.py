"""Keeps `certify` from bounding a result's decision on the rows that made it."""

import math

from ucbopt.api.decision import Origin
from ucbopt.api.problem import Problem
from ucbopt.api.solving import solve
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, UcboptError
from ucbopt.data.samples import Samples
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS

_SAME_ROWS = (
    "these rows include some or all of those that the decision was made from, so its bound would "
    "be too good. Give --same-data, which allows for that, or certify on new rows alone, as with "
    "--where. If the rows are new and only happen to be equal, give the decision's values without "
    "the rest of the result."
)


def refuse_seen_rows(problem: CompiledProblem, samples: Samples, x: Array, origin: Origin) -> None:
    if origin.fingerprint is not None:
        are_seen = origin.fingerprint.is_in(samples, problem.uncertain)
    else:
        # A file grows at one of its ends.
        rows, count = samples.values, origin.n_samples
        ends = [rows] if len(rows) == count else [rows[:count], rows[-count:]]
        are_seen = count <= len(rows) and any(_gave(problem, end, x, origin) for end in ends)
    if are_seen:
        raise InputError(_SAME_ROWS)


def _gave(problem: CompiledProblem, rows: Array, x: Array, origin: Origin) -> bool:
    """Tells whether the rows give the objective of a result that has no fingerprint."""
    objectives = [problem.own_sense(problem.objectives(x[None], rows[None])[0])]
    # The objective of the others is the decision's mean on the rows.
    if METHODS[origin.method].has_bound or origin.radius is not None:
        takes = METHODS[origin.method].option
        settings = {name: getattr(origin, name) for name in ("folds", "radius") if takes(name)}
        try:
            again = solve(
                Problem(problem),
                rows,
                origin.method,
                origin.confidence,
                seed=origin.seed or 0,
                shuffle=origin.seed is not None,
                independent=True,
                solver="highs",
                **settings,
            )
        except UcboptError:
            return False
        objectives.append(again.objective)
    closeness = tolerances.SOLVED_VALUE
    return any(math.isclose(value, origin.objective, rel_tol=closeness) for value in objectives)
