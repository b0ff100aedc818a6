"""What `ucbopt check` prints."""

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.data.samples import Samples
from ucbopt.display.grids import aligned, printable
from ucbopt.display.wording import objective_noun
from ucbopt.methods import METHODS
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
    cost, spec = problem.plain_engine, problem.spec
    space, count = cost.space, len(problem.uncertain)
    risk = None if spec.risk is None else spec.risk.as_written()
    is_bounded = np.isfinite([space.lower, space.upper]).all()
    where = ", in a bounded set" if is_bounded else ""
    return [
        ("objective", f"{problem.sense} the {objective_noun(problem.sense, risk)}"),
        (
            "decisions",
            f"{len(space)} ({space.integer.sum()} integer){where}",
        ),
        ("constraints", str(len(space.matrix))),
        ("uncertain", f"{count} ({count - len(without_distribution(spec))} with a distribution)"),
        *cost.facts(problem.sense == "maximize"),
    ]


def _methods(problem: Problem, size: int) -> list[tuple[str, str]]:
    rows = []
    for name, method in METHODS.items():
        if reason := method.obstacle(problem.engine, size, np.array([0.95])):
            rows.append((name, f"does not apply: {reason}"))
            continue
        needs = [f"needs {option.flag}" for option in method.options if option.is_required]
        rows.append(
            (name, "; ".join(["applies", method.verdict(problem.engine, size, 0.95), *needs]))
        )
    return rows
