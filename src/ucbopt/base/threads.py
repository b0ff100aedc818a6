"""Runs tasks on as many threads as `--jobs` allows.

The caller divides the work without knowing that number, so no result can depend on it.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from ucbopt.base import progress
from ucbopt.base.termination import SOLVER_THREAD

_SECONDS_BETWEEN_REPORTS = 0.1

_allowed: ContextVar[int] = ContextVar("threads", default=1)


class _Cancelled(BaseException):
    """Unwinds a thread whose work nobody waits for."""


@contextmanager
def allowed(jobs: int) -> Iterator[None]:
    """Inside the block, `run_all` uses so many threads, or with -1 one for each core."""
    if jobs == -1:  # A container or a cluster may grant fewer cores than the machine has.
        has_affinity = hasattr(os, "sched_getaffinity")
        jobs = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    token = _allowed.set(jobs)
    try:
        yield
    finally:
        _allowed.reset(token)


def run_all(tasks: Sequence[Callable[[], object]]) -> None:
    """Calls tasks that share nothing which they change. Of their errors, it raises the first's.

    If the wait is broken off, each task ends at its next report of progress.
    """
    count = min(_allowed.get(), len(tasks))
    if count <= 1:
        for task in tasks:
            task()
        return

    waiting, errors = enumerate(tasks), dict[int, BaseException]()
    is_cancelled, activity = False, "second stages"

    def listen(reported: str) -> None:
        nonlocal activity
        activity = reported
        if is_cancelled:
            raise _Cancelled

    def work() -> None:
        progress.listener.set(listen)
        for index, task in waiting:
            try:
                task()
            except BaseException as error:
                errors[index] = error
            if errors or is_cancelled:
                return

    threads = [threading.Thread(target=work, name=SOLVER_THREAD, daemon=True) for _ in range(count)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(_SECONDS_BETWEEN_REPORTS)
                progress.report(activity)
    finally:
        is_cancelled = True
    if errors:
        raise errors[min(errors)]
