"""SAA on the first half of the data, and Student's t bound on the rest. Asymptotic only."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods.interface import Answers, Method, Style
from ucbopt.methods.saa import FEASIBLE, feasible_on


@dataclass(frozen=True)
class SaaT(Method):
    feasible: str | None = None

    name = "saa-t"
    label = "SAA-t"
    style = Style("#999933", "p", (6, 2, 1, 2))
    is_baseline = True
    guarantee = "asymptotic"
    options = (FEASIBLE,)
    needs = ()
    least_samples = 3
    depends_on_order = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        from scipy.special import stdtrit  # slow to load, and few methods need it

        half = samples.shape[1] // 2
        fit = cost.fit(samples[:, :half], feasible_on(self.feasible, search))
        values = cost.values(fit.x, samples[:, half:])
        count = values.shape[1]
        standard_error = values.std(axis=1, ddof=1) / np.sqrt(count)
        margin = np.outer(standard_error, stdtrit(count - 1, confidences))
        bound = values.mean(axis=1)[:, None] + margin
        return Answers(fit.x[:, None], fit.value[:, None], bound, notes=fit.notes)


METHOD = SaaT()
