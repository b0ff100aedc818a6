"""The time by which the search for a decision should end."""

import math
import time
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
