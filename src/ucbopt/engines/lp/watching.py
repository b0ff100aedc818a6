"""Runs a long solve on a thread of its own, so that progress shows and it can be ended at once."""

import threading
from collections.abc import Callable

from ucbopt.base import progress
from ucbopt.base.termination import SOLVER_THREAD

_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_TO_WIND_UP = 0.2


def watched(
    solve: Callable[[], object], activity: Callable[[], str], cancel: Callable[[], None]
) -> None:
    """Calls `solve`, and raises what that raises. If the wait is broken off, it calls `cancel`."""
    is_done = threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            solve()
        except BaseException as error:
            errors.append(error)
        finally:
            is_done.set()

    threading.Thread(target=work, name=SOLVER_THREAD, daemon=True).start()
    try:
        while not is_done.wait(_SECONDS_BETWEEN_REPORTS):
            progress.report(activity())
    except BaseException:
        cancel()
        is_done.wait(_SECONDS_TO_WIND_UP)
        raise
    if errors:
        raise errors[0]
