"""What every method takes and gives.

A method's module has `run(cost, samples, confidences, options) -> Answers`, where samples is
(data sets, samples, quantities). It may also have `check(cost, sample_size, confidences)`, which
raises InputError with the reason if the method does not apply, and `form(cost)`, which gives the
form of the cost that it wants.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ucbopt.base.arrays import Array


@dataclass(frozen=True)
class Options:
    solver: str
    radius: float | None = None
    folds: int | None = None
    chances: Array | None = None  # (samples,), if the rows are a whole distribution


@dataclass(frozen=True)
class Answers:
    """Arrays that broadcast to (data sets, levels); decisions have one more axis.

    Values are costs. `bound` is None for a method that gives none.
    """

    decision: Array
    objective: Array
    bound: Array | None = None
    fallback: Array | None = None
    radius: Array | None = None
    folds: int | None = None
    doubts: Sequence[str | None] = ()  # for each level, why the method's guarantee does not hold
    local_optimum: bool = False
    notes: tuple[str, ...] = ()
    # What the gap needs. Anywhere in the box, the decision costs at most `excess` more than the
    # witnesses do on average, and each witness was made from its range of the rows alone.
    witnesses: Array | None = None  # (data sets, levels, witnesses, decisions)
    seen: Sequence[range] = ()
    excess: Array | None = None
