"""`plan` and `backtest`."""

import json
from argparse import Namespace
from collections.abc import Callable, Mapping

import pandas as pd

from ucbopt.base.errors import quote
from ucbopt.cli.options import check_target, reading_options, writing
from ucbopt.cli.streams import progress_on_terminal, remark, remarks, show
from ucbopt.display import histories, sheets
from ucbopt.history.backtesting import backtest
from ucbopt.history.planning import plan


def run(given: Namespace) -> None:
    check_target("--plot", given.plot)
    check_target("--output", given.output, sheets.FORMATS)
    (_plan if given.command == "plan" else _backtest)(given)


def _plan(given: Namespace) -> None:
    with progress_on_terminal():
        outcome = plan(
            *(given.problem, given.data, given.horizon, given.window, given.by, given.confidence),
            each=given.each,
            solver=given.solver,
            **reading_options(given),
        )
    plans = {"": outcome} if given.each is None else outcome
    if given.each is not None:
        remarks(outcome.notes, (f"{quote(n)} failed: {why}" for n, why in outcome.failures.items()))
    first = next(iter(plans.values()))
    for kind in ("notes", "warnings"):
        for text in dict.fromkeys(t for each in plans.values() for t in getattr(each, kind)):
            names = [quote(name) for name, each in plans.items() if text in getattr(each, kind)]
            remark(kind[:-1], text if len(names) == len(plans) else f"{', '.join(names)}: {text}")
    show(json.dumps(outcome.to_dict(), indent=2) if given.json else repr(outcome))
    records = {name or first.problem: each.history for name, each in plans.items()}
    _write(given, records, first.sense, lambda: sheets.plan_tables(plans))


def _backtest(given: Namespace) -> None:
    with progress_on_terminal():
        table = backtest(
            *(
                given.problem,
                given.data,
                given.method,
                given.horizon,
                given.window,
                given.confidence,
            ),
            each=given.each,
            solver=given.solver,
            radius=given.radius,
            seed=given.seed,
            **reading_options(given),
        )
    failed = [f"{quote(name)} failed: {why}" for name, why in table.attrs["failures"].items()]
    remarks(table.attrs["notes"], [*table.attrs["warnings"], *failed])
    show(
        json.dumps(histories.backtest_dict(table), indent=2)
        if given.json
        else histories.backtest_text(table)
    )
    keys = [name for name in ("series", "method") if name in table]
    records = {", ".join(map(str, key)): own for key, own in table.groupby(keys, sort=False)}
    tables = {"history": table, "summary": histories.backtest_summary(table)}
    _write(given, records, table.attrs["sense"], lambda: tables)


def _write(
    given: Namespace,
    records: Mapping[str, pd.DataFrame],
    sense: str,
    tables: Callable[[], Mapping[str, pd.DataFrame]],
) -> None:
    """Files come after the printed result, so that a full disk does not lose it."""
    if given.output is not None:
        with writing(given.output):
            sheets.write_tables(tables(), given.output)
    if given.plot is not None:
        from ucbopt.display import history_plot

        if len(records) > history_plot.MOST_PANELS:
            remark("note", f"The plot shows the first {history_plot.MOST_PANELS} records.")
        with writing(given.plot):
            history_plot.draw(records, sense, given.plot)
