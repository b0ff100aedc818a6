"""What `solve` and `certify` make of `ranges` and `against`, once the rows are read."""

from dataclasses import replace
from typing import Any

from ucbopt.api.decision import read_decision
from ucbopt.api.freshness import refuse_seen_rows
from ucbopt.api.observations import Observations
from ucbopt.base.arrays import Decisions
from ucbopt.base.errors import InputError, counted, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.saving import saving_obstacle
from ucbopt.methods.seen import Seen

_AGAINST_SEEN_ROWS = (
    "the decision of --against was made from some or all of these rows, and a saving is proved "
    "only over one that was fixed before them. Give new rows alone, as with --where, or draw "
    "--samples with another --seed."
)


def with_ranges(
    problem: CompiledProblem, observed: Observations, ranges: str | None, wants_gap: bool
) -> tuple[CompiledProblem, Observations]:
    """Returns the problem for these rows, and the rows that a method may use."""
    rows = observed.order.rows
    seen = Seen.of(problem, rows) if ranges == "seen" else None
    if seen is None:
        return problem.for_rows(None if observed.read is None else rows), observed
    obstacles = {
        "its worst case is the one that its function states": problem.spec.function,
        "it has a `service` level, which is about all rows": problem.spec.service,
        "the rows are weighted scenarios": observed.chances is not None,
        "--gap needs ranges that were declared": wants_gap,
        f"all {counted(len(rows), 'row')} set an end": not len(seen.inner_rows),
    }
    for reason, is_met in obstacles.items():
        if is_met:
            raise InputError(f"--ranges seen does not apply to {quote(problem.name)}: {reason}.")
    order = replace(observed.order, rows=seen.inner_rows)
    return seen.problem, replace(observed, order=order, seen=seen)


def current_plan(
    against: Any, problem: CompiledProblem, observed: Observations
) -> Decisions | None:
    """Returns the decision that a saving is measured from, if one is given."""
    if against is None:
        return None
    reason = saving_obstacle(problem)
    if observed.seen is not None and problem.spec.risk is not None:
        reason = "with a `risk`, it needs ranges that were declared"
    if reason:
        raise InputError(f"--against does not apply to {quote(problem.name)}: {reason}.")
    x, origin = read_decision(against, problem)
    if origin is not None and not observed.is_new:
        refuse_seen_rows(problem, observed.samples, x, origin, _AGAINST_SEEN_ROWS)
    return x
