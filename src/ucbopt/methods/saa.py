"""The sample average approximation. Its value is optimistic, so it gives no bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods.interface import Answers, Options


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    best = cost.fit(samples, options.solver, chances=options.chances)
    return Answers(best.x[:, None], best.value[:, None], notes=best.notes)
