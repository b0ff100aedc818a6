"""The promise, the guarantee and the record, as the screen and the page say them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ucbopt.base.errors import counted, listing, quote
from ucbopt.display.plans.amounts import money, promised_money
from ucbopt.display.plans.dates import Pace, period_words
from ucbopt.display.wording import claim, noun, percent, safely_rounded
from ucbopt.planning.promises import GRACE

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

ROUNDED = "The decisions are shown rounded. The promise is for all their digits, as in a CSV file."


def period_noun(plan: Plan) -> str:
    return plan.next or "period"


def side_of(sense: str) -> str:
    return "at least" if sense == "maximize" else "at most"


def promise_in_money(plan: Plan) -> tuple[str, str, str]:
    """Returns words such as "a profit of at least", the amount a row, and the amount in all."""
    mean = promised_money(plan.bound, plan.sense, plan._currency)
    total = promised_money(plan.total_bound, plan.sense, plan._currency)
    if plan.sense == "maximize" and plan.bound < 0:
        return "a loss of at most", mean.removeprefix("-"), total.removeprefix("-")
    return f"a {noun(plan.sense)} of {side_of(plan.sense)}", mean, total


def promise(plan: Plan, pace: Pace) -> str:
    if plan.next is None:
        sentence = (
            f"Promise: over these {counted(plan.horizon, 'row')}, the mean {noun(plan.sense)} a "
            f"row is {claim(plan.bound, plan.sense)}."
        )
    else:
        words, mean, total = promise_in_money(plan)
        amounts = total if plan.horizon == 1 else f"{mean} {pace.per_row}, {total} in all"
        sentence = f"Promise for {period_words(plan, pace, has_year=False)}: {words} {amounts}."
    return f"{sentence} {caution(plan)}" if plan.fallback else sentence


def caution(plan: Plan) -> str:
    """Returns why no more is promised."""
    reason = "the replay is too short, or has too many broken promises"
    if plan.guarantee == "long-run":
        reason = "the history is too short, or too many issued promises are broken or unsettled"
    return f"That is only the worst case: {reason}, to risk more."


def guarantee(plans: Mapping[str, Plan]) -> str:
    """A lone plan has the empty name."""
    first = next(iter(plans.values()))
    share, period = percent(first.confidence, complement=True), period_noun(first)
    uncounted = [name for name, plan in plans.items() if plan.guarantee != "long-run"]
    overlap = "the record has an earlier plan for some of its dates."
    if len(uncounted) < len(plans):
        counted_here = (
            f"This promise is counted in the record: at most {share} of the issued promises, plus "
            f"{GRACE}, are broken, whatever is sold. It is not a probability for this {period}."
        )
        if not uncounted:
            return counted_here
        return f"{counted_here} That of {listing(map(quote, uncounted))} is not, since {overlap}"
    replay = (
        f"The guarantee is for a replay of this file: at most {share} of the replayed promises, "
        f"plus {GRACE}, are broken, whatever the file holds. It is not a probability for this "
        f"{period}, and does not count the promises that earlier runs gave you."
    )
    if first.issued is None:
        return replay
    return f"This promise is not counted, since {overlap} {replay}"


def issued(plan: Plan) -> str | None:
    if (counts := plan.issued) is None:
        return None
    if not counts["promises"]:
        return "Record: no issued promise is settled yet."
    unsettled = f" Not settled yet: {counts['unsettled']:,}." if counts["unsettled"] else ""
    return (
        f"Record: {counts['kept']:,} of {counted(counts['promises'], 'issued promise')} kept, "
        f"where {counts['allowed_broken']:,} may be broken.{unsettled}"
    )


def record(plan: Plan, pace: Pace) -> str:
    counts, history, period = plan.record, plan.history, period_noun(plan)
    if not counts["promises"]:
        return f"Replay: no {period} has finished yet."
    promised, realised = history["bound"].median(), history["realised"].median()
    if plan.next is None:
        promised_text, realised_text = (
            safely_rounded(promised, plan.sense == "minimize", 6),
            f"{realised:,.6g}",
        )
    else:
        promised_text = f"{promised_money(promised, plan.sense, plan._currency)} {pace.per_row}"
        realised_text = money(realised, plan._currency)
    medians = (
        f"The median promise was {promised_text} and the median {noun(plan.sense)} {realised_text}"
    )
    return (
        f"Replay: {counts['kept']:,} of {counted(counts['promises'], 'promise')} kept, where "
        f"{counts['allowed_broken']:,} may be broken. {medians}. Only the worst case was promised "
        f"in {counted(counts['at_worst_case'], period)}."
    )
