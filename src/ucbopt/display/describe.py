"""What `ucbopt check` prints."""

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.errors import listing
from ucbopt.data.samples import Samples
from ucbopt.display.grids import aligned, printable
from ucbopt.display.wording import counted, noun, objective_noun
from ucbopt.engines.forms import as_pieces, as_staged
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.methods import METHODS, droa, ucb
from ucbopt.methods.dispatch import obstacle
from ucbopt.sampling.distributions import Truncated
from ucbopt.sampling.sampler import without_distribution

_ASSUMED_ROWS = 100
_MOST_COLUMNS_SHOWN = 20
_MOST_COLUMNS_ACROSS = 8


def summary(problem: Problem) -> str:
    return "\n".join([f"Problem {printable(problem.name)}", *aligned(facts(problem))])


def describe(problem: Problem, samples: Samples | None) -> str:
    for quantity in problem.quantities:
        if quantity.distribution:
            Truncated(quantity)  # refuses a distribution that cannot be drawn from
    lines = [summary(problem)]
    size = _ASSUMED_ROWS
    if samples is not None:
        size = len(samples.values)
        seen = [
            (
                each.name,
                f"{own.min():.10g} to {own.max():.10g}, mean {own.mean():.6g} "
                f"(declared {each.lower:.10g} to {each.upper:.10g})",
            )
            for each, own in zip(problem.quantities, samples.values.T, strict=True)
        ]
        if len(seen) > _MOST_COLUMNS_SHOWN:
            seen[_MOST_COLUMNS_SHOWN:] = [("...", f"{len(seen) - _MOST_COLUMNS_SHOWN} more")]
        lines += ["", f"Data: {size:,} rows, all inside the declared ranges", *aligned(seen)]
        lines += _first_and_last(problem, samples) if samples.periods else []
    heading = "Methods" if samples is not None else f"Methods (for {size} rows)"
    return "\n".join([*lines, "", heading, *aligned(_methods(problem, size))])


def _first_and_last(problem: Problem, samples: Samples) -> list[str]:
    """The ends of a table that was reshaped."""
    count, names = len(samples.values), problem.uncertain[:_MOST_COLUMNS_ACROSS]
    rows = [["", *names]]
    for index in sorted({*range(count)[:3], *range(count)[-3:]}):
        if index == count - 3 > 3:
            rows.append(["..."] * len(rows[0]))
        values = samples.values[index, : len(names)]
        rows.append([samples.periods[index], *(f"{value:.10g}" for value in values)])
    return ["", "The table after reshaping", *aligned(rows, labels=1)]


def facts(problem: Problem) -> list[tuple[str, str]]:
    cost, spec = problem.plain_cost, problem.spec
    space, count = cost.space, len(problem.uncertain)
    risk = None if spec.risk is None else spec.risk.as_written()
    is_piecewise = isinstance(cost, PiecewiseCost)
    return [
        ("objective", f"{problem.sense} the {objective_noun(problem.sense, risk)}"),
        (
            "decisions",
            f"{len(space)} ({space.integer.sum()} integer){', in a bounded set' * is_piecewise}",
        ),
        ("constraints", str(len(space.matrix))),
        ("uncertain", f"{count} ({count - len(without_distribution(spec))} with a distribution)"),
        *(_piece_facts(problem, cost) if isinstance(cost, PiecewiseCost) else _stage_facts(cost)),
    ]


def _stage_facts(cost: Cost) -> list[tuple[str, str]]:
    stage = as_staged(cost).stage
    size = f"{counted(stage.height, 'row')} and {counted(len(stage.cost) - 1, 'variable')}"
    prices = " with uncertain prices" * as_staged(cost).has_prices
    return [
        ("second stage", f"an LP of {size}{prices}"),
        ("worst case", "proved for each decision"),
    ]


def _piece_facts(problem: Problem, cost: PiecewiseCost) -> list[tuple[str, str]]:
    is_profit, value = problem.sense == "maximize", noun(problem.sense)
    pieces = cost.piece_count
    if pieces is None:
        size = "some kept as LPs"
    else:
        size = (
            f"J = {pieces:,} pieces"
            if pieces < 10**9
            else f"J is about 2^{pieces.bit_length() - 1}"
        )
    names = np.array(problem.uncertain)
    trends = [
        f"{verb} with {listing(own, 6)}"
        for sign, verb in ((1, "rises"), (-1, "falls"), (0, "may rise and fall"))
        if len(own := names[problem.sign * cost.direction == sign])
    ]
    return [
        ("convexity", f"{'concave' if is_profit else 'convex'} and piecewise linear"),
        ("terms", f"{len(cost.terms)} ({size})"),
        ("monotone", f"{'yes' if cost.is_monotone else 'no'}: the {value} {'; '.join(trends)}"),
    ]


def _methods(problem: Problem, size: int) -> list[tuple[str, str]]:
    remarks = {"wasserstein": "; needs --radius"}
    rows = []
    for name, method in METHODS.items():
        reason = obstacle(name, problem.cost, size, np.array([0.95]))
        applies = f"applies; guarantee: {method.guarantee}{remarks.get(name, '')}"
        if name == "ucb" and not reason and not ucb.is_global(ucb.form(problem.cost)):
            applies += "; step 1 is solved to a local optimum"
        if name == "droa" and not reason and droa.doubt(as_pieces(problem.cost), size, 0.95):
            applies = "applies; guarantee: none for this problem"
        rows.append((name, f"does not apply: {reason}" if reason else applies))
    return rows
