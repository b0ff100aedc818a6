"""What `ucbopt check` prints."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ucbopt.base import progress
from ucbopt.base.errors import counted
from ucbopt.data.samples import Samples
from ucbopt.data.timeline.dates import date_text
from ucbopt.display.grids import aligned, printable
from ucbopt.display.plans.items import item_names
from ucbopt.display.problems import problem_text
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS
from ucbopt.methods.choice import methods_for
from ucbopt.methods.interface import Method
from ucbopt.model.sampling.distributions import Truncated

if TYPE_CHECKING:
    from ucbopt.planning.records import Series

_ASSUMED_ROWS = 100
_ASSUMED_CONFIDENCE = 0.95
_ROWS_AT_EACH_END = 3
_MOST_COLUMNS_SHOWN = 20
_MOST_COLUMNS_ACROSS = 8


def describe_series(
    problem: CompiledProblem, series: Mapping[str, "Series"], failures: Mapping[str, str]
) -> str:
    """Returns a line for each series that was read, and the reason for each that was not."""
    table = [["series", "rows", "first", "last", "frequency", "least", "mean", "largest"]]
    for name, history in series.items():
        values, timeline = history.values, history.timeline
        dates = ["", "", ""]
        if timeline is not None:
            dates = [date_text(timeline.first), date_text(timeline.last), timeline.frequency]
        numbers = [f"{values.min():.10g}", f"{values.mean():.6g}", f"{values.max():.10g}"]
        table.append([name, f"{len(values):,}", *dates, *numbers])
    if problem.spec.is_price_list:
        lines = [_price_list_line(problem), "", f"Sales: {len(series):,} series"]
    else:
        lines = [problem_text(problem), ""]
        lines.append(f"Data: {len(series):,} series inside the declared ranges")
    lines += aligned(table, labels=1)
    if failures:
        lines += ["", f"Refused: {len(failures):,} series", *aligned(list(failures.items()))]
    return "\n".join(lines)


def describe(problem: CompiledProblem, samples: Samples | None) -> str:
    if problem.spec.is_price_list:
        return _describe_shop(problem, samples)
    for quantity in problem.quantities:
        if quantity.distribution:
            Truncated(quantity)  # refuses a distribution that cannot be drawn from
    problem = problem.for_rows(None if samples is None else samples.values)
    lines = [problem_text(problem), ""]
    if samples is None:
        size = _ASSUMED_ROWS
        lines.append(f"Methods (for {size} rows)")
    else:
        size = len(samples.values)
        lines.append(f"Data: {size:,} rows, all inside the declared ranges")
        lines += aligned(_ranges(problem, samples))
        if samples.periods:
            lines += ["", "The table after reshaping"]
            lines += aligned(_first_and_last(problem.uncertain, samples), labels=1)
        lines += ["", "Methods"]
    is_weighted = samples is not None and samples.weights is not None
    unsafe = problem.why_no_safe_decision()
    verdicts = [
        (method.name, _verdict(method, problem, size, is_weighted, unsafe))
        for method in methods_for(problem, METHODS.values())
    ]
    return "\n".join(lines + aligned(_without_repeated_reasons(verdicts)))


def _price_list_line(problem: CompiledProblem) -> str:
    return f"Price list {printable(problem.name)}: {counted(len(problem.uncertain), 'item')}"


def _describe_shop(problem: CompiledProblem, samples: Samples | None) -> str:
    """A planner wants to know what was read, and has no method to choose."""
    lines = [_price_list_line(problem)]
    if samples is None:
        return f"{lines[0]}\n\nNo sales were checked. Name their file too, even if it is this one."
    span = f", {samples.periods[0]} to {samples.periods[-1]}" if samples.periods else ""
    lines += ["", f"Sales: {counted(len(samples.values), 'row')}{span}"]
    names = item_names(problem.uncertain)
    table = [["item", "least", "mean", "most", "in all"]]
    for name, sales in zip(names[:_MOST_COLUMNS_SHOWN], samples.values.T, strict=False):
        least, most, total = (f"{x:,.10g}" for x in (sales.min(), sales.max(), sales.sum()))
        table.append([name, least, f"{sales.mean():,.1f}", most, total])
    lines += aligned(table, labels=1)
    if len(names) > _MOST_COLUMNS_SHOWN:
        lines.append(f"  ... and {counted(len(names) - _MOST_COLUMNS_SHOWN, 'more item')}")
    if samples.periods:
        ends = _first_and_last(names, samples)
        lines += ["", "The first and last rows", *aligned(ends, labels=1)]
    return "\n".join(lines)


def _without_repeated_reasons(verdicts: list[tuple[str, str]]) -> list[tuple[str, str]]:
    first_with: dict[str, str] = {}
    rows = []
    for name, verdict in verdicts:
        first = first_with.setdefault(verdict, name)
        if first != name and verdict.startswith("does not apply"):
            rows.append((name, f"does not apply, for the same reason as {first}"))
        else:
            rows.append((name, verdict))
    return rows


def _ranges(problem: CompiledProblem, samples: Samples) -> list[tuple[str, str]]:
    rows = []
    for column, quantity in enumerate(problem.quantities[:_MOST_COLUMNS_SHOWN]):
        values = samples.values[:, column]
        seen = f"{values.min():.10g} to {values.max():.10g}, mean {values.mean():.6g}"
        declared = f"declared {quantity.lower:.10g} to {quantity.upper:.10g}"
        rows.append((quantity.name, f"{seen} ({declared})"))
    if len(problem.quantities) > len(rows):
        rows.append(("...", f"{len(problem.quantities) - len(rows)} more"))
    return rows


def _first_and_last(names: Sequence[str], samples: Samples) -> list[list[str]]:
    """Returns a header and the ends of a table that was reshaped."""
    count, names = len(samples.values), names[:_MOST_COLUMNS_ACROSS]
    header = ["", *names]

    def rows(indices: range) -> list[list[str]]:
        return [
            [samples.periods[i], *(f"{value:.10g}" for value in samples.values[i, : len(names)])]
            for i in indices
        ]

    if count <= 2 * _ROWS_AT_EACH_END:
        return [header, *rows(range(count))]
    first, last = range(_ROWS_AT_EACH_END), range(count - _ROWS_AT_EACH_END, count)
    return [header, *rows(first), ["..." for _ in header], *rows(last)]


def _verdict(
    method: Method,
    problem: CompiledProblem,
    size: int,
    is_weighted: bool,
    unsafe: str | None,
) -> str:
    """`unsafe` is the reason, if any, why no decision has a worst case over the ranges."""
    confidences = np.array([_ASSUMED_CONFIDENCE])
    progress.report(f"checking whether {method.name} applies")
    if is_weighted and not method.takes_chances:
        return "does not apply: it takes no --weights"
    if reason := method.obstacle(problem.engine, size, confidences):
        return f"does not apply: {method.explained(reason, problem.spec)}"
    if unsafe and method.guarantee == "worst-case":
        return f"does not apply: {unsafe}"
    if unsafe and method.needs_ranges and problem.spec.worst_case is None:
        return f"does not apply: {unsafe}; declare a `worst_case`"
    parts = ["applies", method.verdict(problem.engine, size, _ASSUMED_CONFIDENCE)]
    parts += [f"needs {option.flag}" for option in method.options if option.is_required]
    return "; ".join(parts)
