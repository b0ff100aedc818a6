"""`ucbopt plan`."""

from argparse import Namespace
from collections.abc import Mapping, Sequence

from ucbopt.api.planning import plan
from ucbopt.base.errors import quote
from ucbopt.cli import outputs
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import progress_on_terminal, remark, remarks, show
from ucbopt.display.sheets import plan_tables


def run(args: Namespace) -> None:
    outputs.check_targets(args)
    with progress_on_terminal():
        outcome = plan(args.problem, args.data, **keywords(args))
    if args.each is None:
        plans = {"": outcome}
    else:
        plans = outcome
        remarks(outcome.notes, outputs.failure_warnings(outcome.failures))
    _remark_once("note", {name: plans[name].notes for name in plans})
    _remark_once("warning", {name: plans[name].warnings for name in plans})
    if args.json:
        outputs.show_json(outcome.to_dict())
    else:
        show(repr(outcome))
    if args.output is not None:
        outputs.save_tables(plan_tables(plans), args.output)
    if args.plot is not None:
        first = next(iter(plans.values()))
        histories = {name or first.problem: plans[name].history for name in plans}
        outputs.save_history_plot(histories, first.sense, args.plot)


def _remark_once(kind: str, texts_by_series: Mapping[str, Sequence[str]]) -> None:
    """Prints each text once, with the series that it is about unless it is about all."""
    for text in dict.fromkeys(text for texts in texts_by_series.values() for text in texts):
        names = [quote(name) for name, texts in texts_by_series.items() if text in texts]
        is_about_all = len(names) == len(texts_by_series)
        remark(kind, text if is_about_all else f"{', '.join(names)}: {text}")
