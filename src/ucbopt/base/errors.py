"""The errors that ucbopt raises on purpose."""

import difflib
from collections.abc import Iterable, Sequence


class UcboptError(Exception):
    """Base class. The message is written for the user."""


class InputError(UcboptError, ValueError):
    """A problem, data, an option or a config was refused."""


class RowError(InputError):
    """One row of the data is to blame. It is known by its values, since rows get shuffled."""

    def __init__(self, message: str, row: Sequence[float] = ()) -> None:
        super().__init__(message)
        self.row = row


class NotPiecewiseError(InputError):
    """A cost cannot be held as a sum of small maxima, and is kept as a two-stage LP instead."""


class NoFeasibleDecisionError(InputError):
    """No decision was shown to leave the second stage feasible wherever it must be."""


class SolveError(UcboptError, RuntimeError):
    """A solve was infeasible, unbounded or stopped."""


def unbounded_stage(place: str) -> InputError:
    return InputError(
        f"{place}: the second stage is unbounded: its objective can improve without limit. "
        "Check the signs, and give its variables a `min` or a `max`."
    )


def no_best_case(place: str) -> InputError:
    return InputError(
        f"{place}: no bound on the best case could be proved. Give the decisions, and each "
        "recourse variable with an uncertain price, a `min` and a `max`. Or use ucb-merged or "
        "--bound gaffke without --gap, which need none."
    )


def nearest(name: str, known: Iterable[str], closeness: float = 0.5) -> str | None:
    """The known name that `name` most resembles, if any does."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:200], by_folded, n=1, cutoff=closeness)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or an empty string."""
    match = nearest(name, known)
    return f" Did you mean {quote(match)}?" if match else ""


def quote(text: object, width: int = 70) -> str:
    """A user's text for a message: quoted, shortened, and free of control characters."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 3] + "...")


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items separated by commas, with a count in place of a long tail."""
    texts = [str(item) for item in items]
    tail = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + tail


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"
