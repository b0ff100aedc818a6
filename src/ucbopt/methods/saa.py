"""The sample average approximation. Its value is optimistic, so it gives no bound."""

from ucbopt.base.arrays import Array
from ucbopt.base.options import Option, one_of
from ucbopt.engines.interface import Engine, Feasible, PieceEngine
from ucbopt.methods import literal
from ucbopt.methods.interface import Answers, Method, Options, Serving, Solved, Style

FEASIBLE = Option(
    "feasible",
    one_of("rows", "ranges"),
    "where the second stage must be feasible: on the rows alone, as in the textbook, or on all of "
    "the ranges (default: the ranges, unless no decision suits them)",
    "rows|ranges",
)


def feasible_of(options: Options) -> Feasible:
    if options.feasible is None:
        return Feasible.RANGES_IF_POSSIBLE
    return Feasible.ROWS if options.feasible == "rows" else Feasible.RANGES


class Saa(Method):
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

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        fit = engine.fit(
            samples, options.solver, chances=options.chances, feasible=feasible_of(options)
        )
        return Answers(fit.x[:, None], fit.value[:, None], notes=fit.notes)

    def literal(self, engine: PieceEngine, rows: Array, confidence: float, solver: str) -> Solved:
        return literal.saa(engine, rows, solver)


METHOD = Saa()
