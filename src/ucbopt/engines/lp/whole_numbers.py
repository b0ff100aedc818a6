"""Solves a MILP with exactly whole numbers.

HiGHS takes a number within a tolerance of a whole one for whole. In `y <= 1e9 * open`, that lets
several units of y through for free. It may also stop a tolerance short of a row.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.lp import highs
from ucbopt.engines.lp.program import NotOptimalError
from ucbopt.engines.lp.session import Found, Session

_BIG_M = 1e4  # a factor of an integer


@dataclass(frozen=True)
class Exact:
    found: Found  # by the search, whose bound holds for whole numbers too
    x: Array  # (columns,)
    value: float  # of x, or infinite if no whole numbers were found near the search's

    @property
    def leak(self) -> float:
        """What the search gained from numbers that were not quite whole."""
        gain = self.value - self.found.value
        return gain if gain > tolerances.FEASIBLE * (abs(self.found.value) + 1) else 0.0


def solve_exactly(session: Session, seconds: float, needs_solution: bool) -> Exact:
    """As `Session.best_found`. If a big-M leaks, it searches again within tighter limits."""
    end = time.monotonic() + seconds
    first = _made_whole(session, session.best_found(seconds, needs_solution=needs_solution))
    if not first.leak or not first.found.is_optimal:
        return first
    model = session.highs.getLp()
    columns = np.arange(session.width, dtype=np.int32)
    try:
        session.set_bounds(columns, *_limits_beside_big_m(session, first.value))
        session.forget_basis()  # Or else HiGHS starts from the solution that leaks.
        seconds_left = max(end - time.monotonic(), 0)
        second = _made_whole(session, session.best_found(seconds_left, needs_solution=False))
    except NotOptimalError:
        return first
    finally:
        session.set_bounds(columns, np.array(model.col_lower_), np.array(model.col_upper_))
    return second if second.value <= first.value else first


def _made_whole(session: Session, found: Found) -> Exact:
    """Fixes the integers of the last solve, and solves the LP that is left."""
    x, integers = session.x, _integers(session)
    nearest = np.round(x[integers])
    # An integer that leaked may have to be paid for in full.
    moves = np.abs(x[integers] - nearest) * abs(_matrix(session)[:, integers]).sum(axis=0)
    paid = nearest + np.where(moves > tolerances.SOLVER_EASED, np.sign(x[integers] - nearest), 0)
    model = session.highs.getLp()
    paid = np.clip(paid, np.ceil(model.col_lower_)[integers], np.floor(model.col_upper_)[integers])

    best = Exact(found, x, np.inf)
    for whole in (nearest, paid):
        rest = _relaxation(session)
        rest.set_bounds(integers, whole, whole)
        try:
            value = rest.solve()
        except NotOptimalError:
            continue
        if value < best.value:
            best = Exact(found, rest.x, value)
        if not best.leak:
            break
    return best


def _limits_beside_big_m(session: Session, cutoff: float) -> tuple[Array, Array]:
    """Returns (columns,) limits that all solutions up to the cutoff keep.

    One LP limits all that share a row with a big-M. From those, presolve shrinks the big-M.
    """
    model, sizes, integers = session.highs.getLp(), abs(_matrix(session)), _integers(session)
    lower, upper = np.array(model.col_lower_), np.array(model.col_upper_)
    has_big_m = (sizes[:, integers] >= _BIG_M).sum(axis=1) > 0
    is_beside = sizes.T @ has_big_m.astype(float) > 0
    rises = is_beside & np.isfinite(lower)
    falls = is_beside & np.isfinite(upper) & ~rises

    relaxation, columns = _relaxation(session), np.arange(session.width, dtype=np.int32)
    ceiling = cutoff + tolerances.FEASIBLE * (abs(cutoff) + 1)
    relaxation.add_rows((columns, np.array(model.col_cost_)[None]), upper=ceiling)
    relaxation.set_costs(columns, np.select([rises, falls], [-1.0, 1.0]))
    total_distance = upper[falls].sum() - lower[rises].sum() - relaxation.solve()
    reach = np.ceil(2 * total_distance + 1)
    return (
        np.where(falls, np.maximum(lower, upper - reach), lower),
        np.where(rises, np.minimum(upper, lower + reach), upper),
    )


def _relaxation(session: Session) -> Session:
    model, relaxation = session.highs.getLp(), Session(is_resolved_often=False)
    model.integrality_ = []
    highs.check(relaxation.highs.passModel(model))
    relaxation.width, relaxation.height = session.width, session.height
    return relaxation


def _integers(session: Session) -> Array:
    kinds = session.highs.getLp().integrality_
    is_integer = [kind == highspy.HighsVarType.kInteger for kind in kinds]
    return np.flatnonzero(is_integer).astype(np.int32)


def _matrix(session: Session) -> sparse.csc_array:
    session.highs.ensureColwise()
    matrix = session.highs.getLp().a_matrix_
    entries = matrix.value_, matrix.index_, matrix.start_
    return sparse.csc_array(entries, (session.height, session.width))
