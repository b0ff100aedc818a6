"""Plans and backtests in plain words."""

from typing import Any

import pandas as pd

from ucbopt.base.errors import counted
from ucbopt.display.decisions import exactly
from ucbopt.display.grids import aligned, printable
from ucbopt.display.wording import claim, noun, objective_noun, percent, wrapped
from ucbopt.history.plans import Plan, Plans
from ucbopt.history.promises import GRACE
from ucbopt.history.record import json_records
from ucbopt.methods import METHODS

_MOST_DECISIONS_ACROSS = 6


def plan_heading(plan: Plan) -> str:
    span = f"rows {plan.start + 1:,} to {plan.start + plan.horizon:,}"
    if plan.first_date is not None:
        span = " to ".join(dict.fromkeys([plan.first_date, str(plan.last_date)]))
    return f"Plan for {printable(plan.problem)}, {span} (from {counted(plan.start, 'row')}):"


def plan_rows(plan: Plan) -> list[list[str]]:
    """A header, then a row for each group; or for each decision, if there are many."""
    groups = list(plan.decisions.items())
    if plan.other_decision is not None and plan.by not in ("weekday", "month"):
        groups.append(("(any other)", plan.other_decision))
    rows = [[plan.by or "", *groups[0][1]]]
    rows += [[name, *map(exactly, decision.values())] for name, decision in groups]
    return (
        rows
        if len(rows[0]) <= 1 + _MOST_DECISIONS_ACROSS
        else list(map(list, zip(*rows, strict=True)))
    )


def plan_paragraphs(plan: Plan) -> list[str]:
    promise = (
        f"Promise: over these {counted(plan.horizon, 'row')}, the mean {noun(plan.sense)} a row "
        f"is {claim(plan.bound, plan.sense)}."
    )
    if plan.fallback:
        promise += (
            " That is only the worst case: the record is too short, or has too many broken "
            "promises, to risk more."
        )
    record = plan.record
    summary = "Record: no period has finished yet."
    if record["promises"]:
        history = plan.history
        summary = (
            f"Record: {record['kept']:,} of {counted(record['promises'], 'promise')} kept, where "
            f"{record['allowed_broken']:,} may be broken. The median promise was "
            f"{history['bound'].median():,.6g} and the median {noun(plan.sense)} "
            f"{history['realised'].median():,.6g}"
            + ("" if record["sharpness"] is None else f", a sharpness of {record['sharpness']:.2f}")
            + f". Only the worst case was promised in {counted(record['at_worst_case'], 'period')}."
        )
    return [promise, _guarantee(plan.confidence), summary]


def _guarantee(confidence: float) -> str:
    return (
        f"The guarantee is a count over time, and not a probability for this period: of the first "
        f"T promises, at most {GRACE} + {percent(confidence, complement=True)} of T are broken, "
        "for any data inside the declared ranges."
    )


def plan_text(plan: Plan) -> str:
    lines = [plan_heading(plan), *aligned(plan_rows(plan), labels=1)]
    return "\n\n".join(["\n".join(lines), *map(wrapped, plan_paragraphs(plan))])


def plans_text(plans: Plans) -> str:
    first, parts = next(iter(plans.values())), []
    rows = [["series", "promise", "kept", "sharpness", "worst case"]]
    for name, plan in plans.items():
        lines = [f"{printable(name)}: {plan_heading(plan)}", *aligned(plan_rows(plan), labels=1)]
        parts.append("\n".join(lines))
        record = plan.record
        rows.append(
            [
                name,
                claim(plan.bound, plan.sense),
                f"{record['kept']:,} of {record['promises']:,}",
                "-" if record["sharpness"] is None else f"{record['sharpness']:.2f}",
                f"{record['at_worst_case']:,}",
            ]
        )
    heading = f"Promises for the mean {noun(first.sense)} a row, and their records:"
    parts += ["\n".join([heading, *aligned(rows, labels=1)]), wrapped(_guarantee(first.confidence))]
    return "\n\n".join([*parts, _tally(len(plans), plans.failures)])


def _tally(done: int, failures: dict[str, str]) -> str:
    lines = [f"Done: {done:,} of {done + len(failures):,} series."]
    lines += [f"  Failed: {printable(name)}: {printable(why)}" for name, why in failures.items()]
    return "\n".join(lines)


def backtest_summary(table: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("series", "method") if name in table]
    groups = table.groupby(keys, sort=False)
    means = groups[
        [*["kept", "bound", "realised"], "shuffled_kept", "shuffled_bound", "shuffled_realised"]
    ].mean()
    return means.assign(periods=groups.size()).reset_index()


def backtest_dict(table: pd.DataFrame) -> dict[str, Any]:
    """The object that `--json` prints."""
    records = {"summary": json_records(backtest_summary(table)), "history": json_records(table)}
    return {**{str(key): value for key, value in table.attrs.items()}, **records}


def backtest_text(table: pd.DataFrame) -> str:
    facts, summary = table.attrs, backtest_summary(table)
    value, keys = noun(facts["sense"]), [name for name in ("series", "method") if name in table]
    rows = [
        [*[""] * (len(keys) + 1), "in order:", "", "", "shuffled:", "", ""],
        [*keys, "periods", *["kept", "bound", value] * 2],
    ]
    for row in summary.to_dict("records"):
        rows.append([*(row[key] for key in keys), f"{row['periods']:,}"])
        for order in ("", "shuffled_"):
            rows[-1].append(f"{row[f'{order}kept']:.0%}")
            rows[-1] += [f"{row[order + name]:,.6g}" for name in ("bound", "realised")]
    heading = (
        f"Backtest of {printable(facts['problem'])} at {percent(facts['confidence'])}: periods of "
        f"{counted(facts['horizon'], 'row')}, each decided on the {facts['window']:,} before."
    )
    reading = (
        f"A bound is on the {objective_noun(facts['sense'], facts['risk'])}, and is counted as "
        "kept if the next period's rows met it. Shuffling removes drift, so the bounds missed on "
        "shuffled rows are the noise of a short period. If many more are missed in order, the data "
        "drifts: use `ucbopt plan`."
    )
    if estimates := [name for name in summary["method"].unique() if not METHODS[name].has_bound]:
        reading += f" For {' and '.join(estimates)}, the method's own estimate stands in."
    parts = ["\n".join([heading, *aligned(rows, labels=len(keys))]), wrapped(reading)]
    if "series" in table:
        parts.append(_tally(table["series"].nunique(), facts["failures"]))
    return "\n\n".join(parts)
