"""The public function `backtest`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api import arguments
from ucbopt.api.order import shuffled
from ucbopt.api.problem import Problem
from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import PathLike
from ucbopt.data.reading import Reading
from ucbopt.history.fits import by_length
from ucbopt.history.periods import Periods, calendar_notes
from ucbopt.history.record import PeriodCosts, each_series, history_table, with_ranges
from ucbopt.history.series import Series, read_histories
from ucbopt.methods import METHODS
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Options

_USUAL_METHODS = ("ucb", "ucb-tight", "saa")


def backtest(
    problem: Problem | PathLike,
    data: Any,
    method: str | Sequence[str] | None = None,
    horizon: int = 7,
    window: int = 84,
    confidence: float = 0.95,
    *,
    each: str | None = None,
    solver: str | None = None,
    radius: float | None = None,
    seed: int = 0,
    **reading: Any,
) -> pd.DataFrame:
    """Whether each method's bound would have held: a row for each method and finished period.

    The periods and columns are those of `plan`'s history. The columns that start with `shuffled_`
    give the same after all rows were shuffled, which removes any drift. A method with no bound has
    its own estimate in `bound`. The table's `attrs` hold the notes, the warnings and, with `each`,
    the `failures`.

    Examples:
        >>> files = "examples/bakery.yaml", "examples/history.csv"
        >>> table = ucbopt.backtest(*files, "saa", horizon=28)
        >>> len(table), bool(table["kept"].all())
        (35, False)
    """
    arguments.check_confidence(confidence)
    arguments.check_columns(each=each)
    arguments.check_seed(seed)
    periods, loaded = Periods(horizon, window), with_ranges(problem)
    levels, notes, warnings = np.array([float(confidence)]), list[str](), list[str]()
    names = [method] if isinstance(method, str) else list(method or [])
    names = names or [
        n for n in _USUAL_METHODS if not METHODS[n].obstacle(loaded.engine, 2, levels)
    ]
    methods = {
        name: arguments.method_options(
            name, solver, radius if name == "wasserstein" else None, None
        )
        for name in names
    }
    if radius is not None and "wasserstein" not in methods:
        raise InputError("a radius (--radius) applies only to the method wasserstein.")
    histories = read_histories(data, loaded.quantities, Reading(**reading), None, each)

    def tested(series: Series) -> tuple[pd.DataFrame, Series]:
        return _table(loaded, series, methods, periods, levels, seed or 0), series

    failures: dict[str, str] = {}
    outcomes = (
        [("", tested(histories.loaders[""]()))]
        if each is None
        else list(each_series(histories, tested, failures))
    )
    for name, (table, series) in outcomes:
        lead, spare = f"{quote(name)}: " * (each is not None), len(series.values) % horizon
        own = [*series.notes, *calendar_notes(series.dates, horizon)]
        own += [f"The last period is unfinished, so its {spare:,} rows are not scored."] * (
            spare > 0
        )
        notes += [lead + note for note in own]
        warnings += [lead + warning for warning in series.warnings]
        if each is not None:
            table.insert(0, "series", name)
    whole = pd.concat([table for _, (table, _) in outcomes], ignore_index=True)
    whole.attrs = {
        "problem": loaded.name,
        "sense": loaded.sense,
        "risk": None if loaded.spec.risk is None else loaded.spec.risk.as_written(),
        "confidence": float(confidence),
        "horizon": int(horizon),
        "window": int(window),
        "failures": failures,
        "notes": [*histories.notes, *notes],
        "warnings": warnings,
    }
    return whole


def _table(
    problem: Problem,
    series: Series,
    methods: Mapping[str, Options],
    periods: Periods,
    levels: Array,
    seed: int,
) -> pd.DataFrame:
    starts, tables = periods.starts(len(series.values), least_finished=1)[:-1], []
    for method, options in methods.items():
        for size in {len(periods.before(start)) for start in starts[[0, -1]]}:
            if reason := METHODS[method].obstacle(problem.engine, size, levels):
                raise InputError(f"the method {method} does not apply to a window: {reason}.")
        in_order, mixed = (
            history_table(
                series,
                starts,
                periods.horizon,
                problem.sign,
                _replayed(problem, values, method, options, periods, starts, levels, seed),
            )
            for values in (series.values, shuffled(series.values, seed))
        )
        in_order.insert(0, "method", method)
        tables.append(in_order.join(mixed[["bound", "realised", "kept"]].add_prefix("shuffled_")))
    return pd.concat(tables)


def _replayed(
    problem: Problem,
    values: Array,
    method: str,
    options: Options,
    periods: Periods,
    starts: Array,
    levels: Array,
    seed: int,
) -> PeriodCosts:
    """What `solve` gives on each window, and what its decision then cost."""
    windows = [shuffled(periods.before(start), seed) for start in starts.tolist()]
    bound, realised, worst = np.empty((3, len(starts)))
    fallback = np.zeros(len(starts), dtype=bool)
    for own, rows in by_length(windows, values.shape[1]):
        with progress.within(f"{method}, period {own[0] + 1:,} of {len(starts):,}"):
            answers = run_method(method, problem.engine, values[rows], levels, options)
        decisions, following = (
            answers.decision[:, 0],
            starts[own, None] + np.arange(periods.horizon),
        )
        bound[own] = (answers.objective if answers.bound is None else answers.bound)[:, 0]
        realised[own] = problem.objectives(decisions, values[following])
        worst[own] = problem.worst_costs(decisions)
        if answers.fallback is not None:
            fallback[own] = answers.fallback[:, 0]
    is_tie = np.isclose(realised, bound, rtol=tolerances.SUM_OF_MANY, atol=0)
    return PeriodCosts(bound, np.where(is_tie, bound, realised), worst, fallback)
