"""What `plan` and `backtest` share: a problem with ranges, and work on each of many series."""

import math
import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar

from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.series import Histories
from ucbopt.base import progress
from ucbopt.base.errors import InputError, UcboptError, quote
from ucbopt.base.termination import end_with, unwinding_on_termination
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Cost
from ucbopt.engines.linear import Pieces
from ucbopt.model.spec.records import Spec
from ucbopt.planning.records import Series

_Outcome = TypeVar("_Outcome")
_Work = Callable[[CompiledProblem, Series], Any]
_Finish = Callable[[Sequence[Any]], Sequence[Any]]
_MOST_IN_A_BATCH, _NUMBERS_IN_A_BATCH = 128, 2**20  # series, and values in their histories


@dataclass(frozen=True)
class _Failure:
    reason: str


def with_ranges(given: ProblemLike, with_stock: bool = False) -> CompiledProblem:
    """Loads the problem. A record holds each period's worst case, which needs finite ranges."""
    problem = as_compiled(given, with_stock)
    if problem.spec.service:
        raise InputError(
            f"{quote(problem.name)} has the `service` level {quote(problem.spec.service[0].name)}, "
            "which plan and backtest cannot promise: its test needs independent rows. Use solve, "
            "or charge for a shortage in the objective instead."
        )
    if reason := problem.engine.lack(Cost):
        raise InputError(f"nothing can be promised for {quote(problem.name)}: {reason}.")
    if problem.spec.worst_case is None and (reason := problem.why_no_safe_decision()):
        raise InputError(
            f"nothing can be promised for {quote(problem.name)}: {reason}. Add a shortage variable "
            "with a cost, or if the quantities move together, declare the problem's `worst_case`."
        )
    return problem


def problem_notes(problem: CompiledProblem) -> tuple[str, ...]:
    """Returns the notes from reading the problem, and one on any worst case that it declares."""
    spec = problem.spec
    if spec.function is not None:
        stated = "The function's stated worst case"
    elif spec.worst_case is not None:
        stated = f"The declared worst case of {spec.written_worst_case:.10g}"
    else:
        return spec.notes
    assumption = f"{stated} is assumed to hold, like the ranges, and was checked only on the rows."
    return (*spec.notes, assumption)


def with_fixed_decisions(problem: CompiledProblem) -> CompiledProblem:
    if problem.spec.has_policy:
        raise InputError(
            f"plan lists its decisions by name, and {quote(problem.name)} has a policy in their "
            "place. Give `decisions` to Problem.from_function, or use backtest."
        )
    if problem.spec.rules is not None:
        raise InputError(
            f"plan fixes its decisions ahead, and {quote(problem.name)} has rules under `adapt`. "
            "Use solve, or remove `adapt` and name what is known ahead with --known."
        )
    return problem


def each_series(
    problem: CompiledProblem,
    histories: Histories,
    work: _Work,
    jobs: int | None,
    finish: _Finish | None = None,
) -> tuple[dict[str, Any], dict[str, str]]:
    """Returns by name the outcome of each series that has one, and why the others have none.

    `finish` takes what `work` made of several series, and returns their outcomes. The series are
    read here, so that a worker is sent its own rows and not the whole file. The loaders are
    used up, which frees that file's memory.
    """
    loaded, names = {}, list(histories.loaders)
    for number, name in enumerate(names, start=1):
        with progress.within(f"reading series {number:,} of {len(names):,}"):
            loaded[name] = _attempt(histories.loaders.pop(name))
    usable = {name: each for name, each in loaded.items() if not isinstance(each, _Failure)}
    batches = _batches(usable, jobs) if finish else [[name] for name in usable]
    done: dict[str, Any] = {}
    while batches:
        parts = [[usable[name] for name in names] for names in batches]
        tasks = [partial(_work_afresh, work, finish or list, problem.spec, part) for part in parts]
        failed = []
        for names, made in zip(batches, _attempt_all(tasks, jobs, [*map(len, parts)]), strict=True):
            if not isinstance(made, _Failure):
                done.update(zip(names, made, strict=True))
            elif len(names) == 1:
                done[names[0]] = made
            else:  # Halving finds the series that is to blame.
                failed += [names[: len(names) // 2], names[len(names) // 2 :]]
        batches = failed

    outcomes, failures = {}, {}
    for name, series in loaded.items():
        outcome = series if isinstance(series, _Failure) else done[name]
        if isinstance(outcome, _Failure):
            failures[name] = outcome.reason
        else:
            outcomes[name] = outcome
    if not outcomes:
        name, reason = next(iter(failures.items()))
        raise InputError(f"no series could be used. The first, {quote(name)}: {reason}")
    return outcomes, failures


def _batches(series: dict[str, Series], jobs: int | None) -> list[list[str]]:
    """Returns names in batches of like length, enough for each job to have some."""
    from joblib import effective_n_jobs

    workers = effective_n_jobs(jobs)
    rounds = math.ceil(len(series) / (workers * _MOST_IN_A_BATCH))
    batches: list[list[str]] = []
    for name in sorted(series, key=lambda name: -len(series[name].values)):
        size = len(batches[-1]) if batches else math.inf
        is_full = size >= len(series) / (workers * rounds)
        if is_full or size * series[batches[-1][0]].values.size >= _NUMBERS_IN_A_BATCH:
            batches.append([])
        batches[-1].append(name)
    return batches


def _work_afresh(work: _Work, finish: _Finish, spec: Spec, batch: Sequence[Series]) -> list[Any]:
    problem, begun = None, []
    for series in batch:
        # An LP remembers its solves. With a new one, no series depends on which came before.
        if problem is None or not _is_closed_form(problem):
            problem = CompiledProblem.of(spec)
        begun.append(_attempt(partial(work, problem, series)))
    finished = iter(finish([each for each in begun if not isinstance(each, _Failure)]))
    return [each if isinstance(each, _Failure) else next(finished) for each in begun]


def _is_closed_form(problem: CompiledProblem) -> bool:
    return isinstance(problem.engine, Pieces) and problem.engine.piece_count is not None


def _attempt(task: Callable[[], _Outcome]) -> _Outcome | _Failure:
    try:
        return task()
    except UcboptError as error:
        return _Failure(str(error))
    except Exception as error:
        return _Failure(f"an unexpected {type(error).__name__}: {error}")


def _attempt_all(
    tasks: Sequence[Callable[[], _Outcome]], jobs: int | None, sizes: Sequence[int]
) -> list[_Outcome | _Failure]:
    """Returns the outcomes in order. If a worker dies, the others' tasks are run again.

    `sizes` says how many series each task has.
    """
    firsts, total = list(accumulate(sizes, initial=1)), sum(sizes)
    outcomes: list[_Outcome | _Failure] = []
    is_alone = False  # whether the next task runs by itself, to see if it is to blame
    with unwinding_on_termination():
        while waiting := tasks[len(outcomes) :]:
            batch = waiting[:1] if is_alone else waiting
            try:
                with closing(_spread(batch, jobs)) as coming:
                    for _ in batch:
                        with progress.within(f"series {firsts[len(outcomes)]:,} of {total:,}"):
                            outcomes.append(next(coming))
                    next(coming, None)  # lets joblib finish
                is_alone = False
            except BrokenExecutor:
                if is_alone:
                    outcomes.append(_Failure("its process was ended, perhaps for lack of memory."))
                is_alone = not is_alone
    return outcomes


def _spread(
    tasks: Sequence[Callable[[], _Outcome]], jobs: int | None
) -> Generator[_Outcome | _Failure]:
    """Yields the outcomes in order, from whichever backend the caller has set in joblib."""
    from joblib import Parallel, delayed
    from joblib.parallel import LokyBackend, get_active_backend

    backend, _ = get_active_backend()
    return_as = "generator" if backend.supports_return_generator else "list"
    # Only joblib's own workers are children of this process. A cluster's outlive it by design.
    is_local = isinstance(backend, LokyBackend)
    setup = {"initializer": end_with, "initargs": (os.getpid(),)} if is_local else {}
    # Without `max_nbytes`, a long series would arrive as a read-only file.
    parallel = Parallel(n_jobs=jobs, return_as=return_as, max_nbytes=None, **setup)
    yield from parallel(delayed(_attempt)(task) for task in tasks)
