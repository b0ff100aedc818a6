"""The decisions as columns of a HiGHS model."""

from scipy import sparse

from ucbopt.base.arrays import Array
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.lp.session import Session


def add_decisions(session: Session, space: FeasibleSet) -> Array:
    """Adds x, relaxed, and its constraints. Returns the columns."""
    x = session.add_columns(len(space), 0, space.lower, space.upper)
    if len(space.matrix):
        rows, floor, ceiling = space.balanced
        matrix = sparse.csr_array((rows.value, rows.column, rows.starts), rows.shape)
        session.add_rows((x, matrix), lower=floor, upper=ceiling)
    return x
