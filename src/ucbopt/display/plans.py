"""Plans in plain words."""

from collections.abc import Mapping

from ucbopt.base.errors import counted
from ucbopt.display.decisions import exactly
from ucbopt.display.grids import aligned, printable
from ucbopt.display.notebook import page, remark_paragraphs
from ucbopt.display.wording import claim, noun, percent, series_tally, wrapped
from ucbopt.history.promises import GRACE
from ucbopt.history.records import CALENDAR_GROUPS, PlanRecord

_MOST_DECISIONS_ACROSS = 6


def plan_text(plan: PlanRecord) -> str:
    paragraphs = [wrapped(paragraph) for paragraph in _paragraphs(plan)]
    return "\n\n".join([_decisions_text(plan), *paragraphs])


def plan_html(plan: PlanRecord) -> str:
    paragraphs = [*_paragraphs(plan), *remark_paragraphs(plan.notes, plan.warnings)]
    return page(_heading(plan), [_decision_rows(plan)], paragraphs)


def plans_text(plans: Mapping[str, PlanRecord], failures: Mapping[str, str]) -> str:
    parts = [f"{printable(name)}: {_decisions_text(plan)}" for name, plan in plans.items()]
    rows = [["series", "promise", "kept", "sharpness", "worst case"]]
    for name, plan in plans.items():
        record = plan.record
        kept = f"{record['kept']:,} of {record['promises']:,}"
        sharpness = "-" if record["sharpness"] is None else f"{record['sharpness']:.2f}"
        promise = claim(plan.bound, plan.sense)
        rows.append([name, promise, kept, sharpness, f"{record['at_worst_case']:,}"])
    first = next(iter(plans.values()))
    heading = f"Promises for the mean {noun(first.sense)} a row, and their records:"
    parts.append("\n".join([heading, *aligned(rows, labels=1)]))
    parts.append(wrapped(_guarantee(first.confidence)))
    parts.append(series_tally(len(plans), failures))
    return "\n\n".join(parts)


def _decisions_text(plan: PlanRecord) -> str:
    return "\n".join([_heading(plan), *aligned(_decision_rows(plan), labels=1)])


def _heading(plan: PlanRecord) -> str:
    if plan.first_date is None:
        span = f"rows {plan.start + 1:,} to {plan.start + plan.horizon:,}"
    elif plan.first_date == plan.last_date:
        span = plan.first_date
    else:
        span = f"{plan.first_date} to {plan.last_date}"
    return f"Plan for {printable(plan.problem)}, {span} (from {counted(plan.start, 'row')}):"


def _decision_rows(plan: PlanRecord) -> list[list[str]]:
    """Returns a header, then a row for each group; or for each decision, if there are many."""
    groups = list(plan.decisions.items())
    if plan.other_decision is not None and plan.by not in CALENDAR_GROUPS:
        groups.append(("(any other)", plan.other_decision))
    names = list(groups[0][1])
    rows = [[plan.by or "", *names]]
    rows += [[group, *map(exactly, decision.values())] for group, decision in groups]
    if len(names) <= _MOST_DECISIONS_ACROSS:
        return rows
    return [list(column) for column in zip(*rows, strict=True)]


def _paragraphs(plan: PlanRecord) -> list[str]:
    return [_promise(plan), _guarantee(plan.confidence), _record(plan)]


def _promise(plan: PlanRecord) -> str:
    promise = (
        f"Promise: over these {counted(plan.horizon, 'row')}, the mean {noun(plan.sense)} a row "
        f"is {claim(plan.bound, plan.sense)}."
    )
    if plan.fallback:
        promise += (
            " That is only the worst case: the record is too short, or has too many broken "
            "promises, to risk more."
        )
    return promise


def _guarantee(confidence: float) -> str:
    return (
        f"The guarantee is a count over time, and not a probability for this period: of the first "
        f"T promises, at most {GRACE} + {percent(confidence, complement=True)} of T are broken, "
        "for any data inside the declared ranges."
    )


def _record(plan: PlanRecord) -> str:
    record, history = plan.record, plan.history
    if not record["promises"]:
        return "Record: no period has finished yet."
    medians = (
        f"The median promise was {history['bound'].median():,.6g} and the median "
        f"{noun(plan.sense)} {history['realised'].median():,.6g}"
    )
    if record["sharpness"] is not None:
        medians += f", a sharpness of {record['sharpness']:.2f}"
    return (
        f"Record: {record['kept']:,} of {counted(record['promises'], 'promise')} kept, where "
        f"{record['allowed_broken']:,} may be broken. {medians}. Only the worst case was promised "
        f"in {counted(record['at_worst_case'], 'period')}."
    )
