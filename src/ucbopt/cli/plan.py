"""`ucbopt plan`."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from ucbopt.api.planning import Plans, plan
from ucbopt.cli import outputs
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import progress_on_terminal, remarks, show
from ucbopt.display.plans.summary import said_once
from ucbopt.history.records import PlanRecord


def run(args: Namespace) -> None:
    outputs.check_targets(args)
    with progress_on_terminal():
        outcome = plan(args.problem, args.data, **keywords(args))
    if args.each is None:
        plans, failures, notes = {"": outcome}, {}, ()
    else:
        plans, failures, notes = outcome, outcome.failures, outcome.notes
    remarks(notes, outputs.failure_warnings(failures))
    remarks(
        said_once({name: plans[name].notes for name in plans}),
        said_once({name: plans[name].warnings for name in plans}),
    )
    if args.json and args.each is None:
        outputs.show_json(outcome)
    elif args.json:  # A thousand plans would not fit in memory as one dict.
        outputs.show_json(Plans(failures, notes).to_dict() | {"plans": dict(plans)})
    else:
        show(repr(outcome))
    if args.output is not None:
        with outputs.writing(args.output):
            _save(plans, failures, notes, args.output)
    if args.plot is not None:
        first = next(iter(plans.values()))
        histories = {name or first.problem: plans[name].history for name in plans}
        outputs.save_history_plot(histories, first.sense, args.plot)


def _save(
    plans: Mapping[str, PlanRecord], failures: Mapping[str, str], notes: Sequence[str], path: str
) -> None:
    """Each writer is loaded only when it is needed, as its libraries are slow to start."""
    if Path(path).suffix.lower() == ".html":
        from ucbopt.display.plans.page import write_page

        write_page(plans, failures, notes, path)
    else:
        from ucbopt.display.plans.tables import write_plan_tables

        write_plan_tables(plans, failures, notes, path)
