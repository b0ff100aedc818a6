"""`ucbopt plan`."""

from argparse import Namespace
from collections.abc import Mapping

from ucbopt.api.planning import plan
from ucbopt.api.plans import Plan, Plans
from ucbopt.base.errors import InputError
from ucbopt.cli import outputs
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import remarks
from ucbopt.display.plans.summary import said_once
from ucbopt.display.plans.text import plan_text, plans_text
from ucbopt.model.formats.price_lists.files import WORKBOOK_ENDINGS


def run(args: Namespace) -> None:
    if not args.data:
        if not args.problem.lower().endswith(WORKBOOK_ENDINGS):
            raise InputError("give DATA, the sales. Only a workbook can hold the prices too.")
        args.data = [args.problem]
    with outputs.working(args):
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
    is_alone = args.each is None
    outputs.deliver(
        args,
        text=lambda: plan_text(outcome) if is_alone else plans_text(plans, failures),
        as_json=lambda: outcome if is_alone else _plan_by_plan(outcome),
        output=outcome.write,
        plot=lambda path: _draw(plans, path),
    )


def _plan_by_plan(plans: Plans) -> dict[str, object]:
    """A thousand plans would not fit in memory as one dict, so each is converted when it is due."""
    return Plans(plans.failures, plans.notes).to_dict() | {"plans": dict(plans)}


def _draw(plans: Mapping[str, Plan], path: str) -> None:
    first = next(iter(plans.values()))
    histories = {name or first.problem: plan.history for name, plan in plans.items()}
    outputs.save_history_plot(histories, first.sense, path)
