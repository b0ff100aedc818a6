"""The time by which the search for a decision should end, for whichever code is searching."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    end: float  # on the monotonic clock

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    def remaining(self) -> float:
        """Returns the seconds that are left, which are infinite without a deadline."""
        return max(self.end - time.monotonic(), 0.0)

    @property
    def is_set(self) -> bool:
        return self.end < math.inf

    def has_passed(self) -> bool:
        return self.remaining() == 0


NEVER = Deadline(math.inf)

_end: ContextVar[float] = ContextVar("deadline", default=math.inf)


def remaining() -> float:
    """Returns the seconds that are left, which are infinite without a deadline."""
    return max(_end.get() - time.monotonic(), 0.0)


def is_set() -> bool:
    return _end.get() < math.inf


def has_passed() -> bool:
    return remaining() == 0


@contextmanager
def within(seconds: float | None) -> Iterator[None]:
    """Gives the block so many seconds from now, in place of any deadline around it."""
    token = _end.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _end.reset(token)
