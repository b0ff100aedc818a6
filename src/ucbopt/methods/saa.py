"""The sample average approximation. Its value is optimistic, so it gives no bound."""

from dataclasses import dataclass, replace

from ucbopt.base.arrays import Array
from ucbopt.base.options import Option, one_of
from ucbopt.engines.interface import (
    Cost,
    Feasible,
    Search,
    Weighted,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods import literal
from ucbopt.methods.interface import Answers, Method, Serving, Solved, Style

FEASIBLE = Option(
    "feasible",
    one_of("rows", "ranges"),
    "where the second stage must be feasible: on the rows alone, as in the textbook, or on all of "
    "the ranges (default: the ranges, unless no decision suits them)",
    "rows|ranges",
)


def feasible_on(where: str | None, search: Search) -> Search:
    kinds = {"rows": Feasible.ROWS, "ranges": Feasible.RANGES, None: Feasible.RANGES_IF_POSSIBLE}
    return replace(search, feasible=kinds[where])


@dataclass(frozen=True, eq=False)
class Saa(Method):
    feasible: str | None = None
    chances: Array | None = None  # (samples,), if the rows are not equally likely

    name = "saa"
    label = "SAA"
    style = Style("#4D4D4D", "v", (3, 1.5))
    purpose = "the best decision on the rows, with no guarantee"
    guarantee = "none"
    options = (FEASIBLE,)
    serving = Serving.ROWS
    needs = ()
    least_samples = 1
    takes_chances = True
    has_bound = False

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        search = feasible_on(self.feasible, search)
        if self.chances is None:
            fit = cost.fit(samples, search)
        else:
            fit = cost.having(Weighted).fit_weighted(samples, search, self.chances)
        return Answers(fit.x[:, None], fit.value[:, None], notes=fit.notes)

    def check(self, cost: Cost, sample_size: int, confidences: Array) -> None:
        if self.chances is not None:
            cost.having(Weighted)

    def literal(self, cost: Pieces, rows: Array, confidence: float, solver: str) -> Solved:
        return literal.saa(cost, rows, solver)


METHOD = Saa()
