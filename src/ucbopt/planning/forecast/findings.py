"""What a forecaster noticed, and a planner should look at."""

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Finding:
    kind: Literal["new", "stopped", "odd"]
    quantity: int  # its position in the problem
    date: np.datetime64  # of its first sale, its last sale, or the odd row
    value: float  # on that date
