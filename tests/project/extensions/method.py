"""A whole method: fit on the first rows, and bound on the rest."""

from dataclasses import dataclass

from ucbopt.base.options import Option, whole_number
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.interface import Answers, Method, Style


@dataclass(frozen=True)
class HoldOut(Method):
    first: int = 5

    name = label = "hold-out"
    style = Style("#000000", "*")
    guarantee = "finite-sample"
    depends_on_order = True
    options = (Option("first", whole_number(1), "the rows that fit the decision"),)

    def run(self, cost, samples, confidences, search):
        fit = cost.fit(samples[:, : self.first], search)
        held_out = cost.values(fit.x, samples[:, self.first :])
        bound = gaffke_bound(held_out, cost.highest(fit.x), 1 - confidences)
        return Answers(fit.x[:, None], fit.value[:, None], bound)


METHOD = HoldOut()
