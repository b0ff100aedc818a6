"""`ucbopt backtest`."""

from argparse import Namespace

from ucbopt.api.backtesting import backtest
from ucbopt.cli import outputs
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import progress_on_terminal, remarks, show
from ucbopt.display.backtests import backtest_dict, backtest_summary, backtest_text, key_columns


def run(args: Namespace) -> None:
    outputs.check_targets(args)
    with progress_on_terminal():
        table = backtest(args.problem, args.data, **keywords(args))
    facts = table.attrs
    remarks(facts["notes"], [*facts["warnings"], *outputs.failure_warnings(facts["failures"])])
    if args.json:
        outputs.show_json(backtest_dict(table))
    else:
        show(backtest_text(table))
    if args.output is not None:
        outputs.save_tables({"history": table, "summary": backtest_summary(table)}, args.output)
    if args.plot is not None:
        groups = table.groupby(key_columns(table), sort=False)
        histories = {", ".join(map(str, key)): rows for key, rows in groups}
        outputs.save_history_plot(histories, facts["sense"], args.plot)
