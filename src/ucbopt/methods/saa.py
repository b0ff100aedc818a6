"""The sample average approximation. Its value is optimistic, so it gives no bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine, PieceEngine
from ucbopt.methods import literal
from ucbopt.methods.interface import Answers, Method, Options, Solved, Style


class Saa(Method):
    name = "saa"
    label = "SAA"
    style = Style("#4D4D4D", "v", (3, 1.5))
    guarantee = "none"
    needs = ()
    least_samples = 1
    takes_chances = True
    has_bound = False

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        fit = engine.fit(samples, options.solver, chances=options.chances)
        return Answers(fit.x[:, None], fit.value[:, None], notes=fit.notes)

    def literal(self, engine: PieceEngine, rows: Array, confidence: float, solver: str) -> Solved:
        return literal.saa(engine, rows, solver)


METHOD = Saa()
