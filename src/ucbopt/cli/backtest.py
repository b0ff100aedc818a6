"""`ucbopt backtest`."""

from argparse import Namespace

import pandas as pd

from ucbopt.api.backtesting import backtest
from ucbopt.cli import outputs
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import remarks
from ucbopt.display.backtests import backtest_dict, backtest_summary, backtest_text, key_columns


def run(args: Namespace) -> None:
    with outputs.working(args):
        table = backtest(args.problem, args.data, **keywords(args))
    facts = table.attrs
    remarks(facts["notes"], [*facts["warnings"], *outputs.failure_warnings(facts["failures"])])
    outputs.deliver(
        args,
        text=lambda: backtest_text(table),
        as_json=lambda: backtest_dict(table),
        output=lambda path: _save(table, path),
        plot=lambda path: _draw(table, path),
    )


def _save(table: pd.DataFrame, path: str) -> None:
    outputs.save_tables({"history": table, "summary": backtest_summary(table)}, path)


def _draw(table: pd.DataFrame, path: str) -> None:
    groups = table.groupby(key_columns(table), sort=False)
    histories = {", ".join(map(str, key)): rows for key, rows in groups}
    outputs.save_history_plot(histories, table.attrs["sense"], path)
