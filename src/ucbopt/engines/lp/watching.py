"""Runs a long solve on a thread of its own, so that progress shows and Ctrl-C acts at once."""

import threading
from collections.abc import Callable
from typing import Any

import highspy

from ucbopt.base import progress
from ucbopt.base.termination import SOLVER_THREAD

LARGE_LP = 50_000  # entries, from which a solve may take long enough to watch

_SECONDS_BETWEEN_REPORTS = 0.25
_SECONDS_TO_WIND_UP = 0.5


def watched(highs: highspy.Highs, solve: Callable[[], None], is_mixed: bool) -> None:
    """Calls `solve`, which runs the instance, and raises what that raises."""
    is_cancelled = threading.Event()
    is_done = threading.Event()
    errors: list[BaseException] = []
    activity = ["solving a MILP" if is_mixed else "solving a large LP"]

    def on_event(event: Any) -> None:
        event.interrupt(is_cancelled.is_set())
        state = event.data_out
        if is_mixed and state.mip_gap < 1e3:
            activity[0] = f"solving a MILP: {state.mip_node_count:,} nodes, gap {state.mip_gap:.2%}"

    def work() -> None:
        try:
            solve()
        except BaseException as error:
            errors.append(error)
        finally:
            is_done.set()

    callback = highs.cbMipInterrupt if is_mixed else highs.cbSimplexInterrupt
    callback.subscribe(on_event)
    threading.Thread(target=work, name=SOLVER_THREAD, daemon=True).start()
    try:
        while not is_done.wait(_SECONDS_BETWEEN_REPORTS):
            progress.report(activity[0])
    except BaseException:
        # HiGHS looks at the flag only between steps, and some steps are long.
        is_cancelled.set()
        is_done.wait(_SECONDS_TO_WIND_UP)
        raise
    callback.unsubscribe(on_event)
    if errors:
        raise errors[0]
