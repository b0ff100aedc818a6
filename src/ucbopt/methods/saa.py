"""The sample average approximation. Its value is optimistic, so it gives no bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.fitting import fit
from ucbopt.engines.interface import Cost
from ucbopt.methods.interface import Answers, Options


def run(cost: Cost, samples: Array, confidences: Array, options: Options) -> Answers:
    best = fit(cost, samples, options.solver, chances=options.chances)
    return Answers(best.x[:, None], best.value[:, None], notes=best.notes)
