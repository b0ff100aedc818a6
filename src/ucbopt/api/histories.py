"""What `plan` and `backtest` share: a problem with ranges, and work on each series in turn."""

from collections.abc import Callable
from typing import TypeVar

from ucbopt.api.problem import Problem, as_problem
from ucbopt.api.series import Histories
from ucbopt.base import progress
from ucbopt.base.errors import InputError, UcboptError, quote
from ucbopt.base.files import PathLike
from ucbopt.engines.interface import Capability
from ucbopt.history.records import Series

_Outcome = TypeVar("_Outcome")


def with_ranges(given: Problem | PathLike) -> Problem:
    """Loads the problem. A record holds each period's worst case, which needs finite ranges."""
    problem = as_problem(given)
    if reason := problem.engine.obstacle(Capability.WORST_CASE):
        raise InputError(f"nothing can be promised for {quote(problem.name)}: {reason}.")
    return problem


def each_series(
    histories: Histories, work: Callable[[Series], _Outcome]
) -> tuple[dict[str, _Outcome], dict[str, str]]:
    """Returns by name the outcome of each series that has one, and why the others have none."""
    outcomes, failures = {}, {}
    for number, (name, load) in enumerate(histories.loaders.items(), start=1):
        try:
            with progress.within(f"series {number:,} of {len(histories.loaders):,}"):
                outcomes[name] = work(load())
        except UcboptError as error:
            failures[name] = str(error)
    if not outcomes:
        name, reason = next(iter(failures.items()))
        raise InputError(f"no series could be used. The first, {quote(name)}: {reason}")
    return outcomes, failures
