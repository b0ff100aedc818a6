"""The promise, the guarantee and the record, as the screen and the page say them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ucbopt.base.errors import counted
from ucbopt.display.plans.amounts import money, promised_money
from ucbopt.display.plans.dates import Pace, period_words
from ucbopt.display.wording import claim, noun, percent, safely_rounded
from ucbopt.planning.promises import GRACE

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

ONLY_THE_WORST_CASE = (
    "That is only the worst case: the replay is too short, or has too many broken promises, to "
    "risk more."
)
ROUNDED = "The decisions are shown rounded. The promise is for all their digits, as in a CSV file."


def period_noun(plan: Plan) -> str:
    return plan.next or "period"


def side_of(sense: str) -> str:
    return "at least" if sense == "maximize" else "at most"


def promise_in_money(plan: Plan) -> tuple[str, str, str]:
    """Returns words such as "a profit of at least", the amount a row, and the amount in all."""
    mean = promised_money(plan.bound, plan.sense)
    total = promised_money(plan.total_bound, plan.sense)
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
    return f"{sentence} {ONLY_THE_WORST_CASE}" if plan.fallback else sentence


def guarantee(plan: Plan) -> str:
    share = percent(plan.confidence, complement=True)
    return (
        f"The guarantee is for a replay of this file: at most {share} of the replayed promises, "
        f"plus {GRACE}, are broken, for any data inside the declared ranges. It is not a "
        f"probability for this {period_noun(plan)}, and does not count the promises that earlier "
        "runs gave you."
    )


def sharpness_text(plan: Plan, sharpness: float | None) -> str | None:
    """A short record's median promise may be a loss, whose ratio to a profit would only puzzle."""
    if sharpness is None or (plan.next is not None and sharpness < 0):
        return None
    return f"{sharpness:.2f}"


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
        promised_text = f"{promised_money(promised, plan.sense)} {pace.per_row}"
        realised_text = money(realised)
    medians = (
        f"The median promise was {promised_text} and the median {noun(plan.sense)} {realised_text}"
    )
    if sharpness := sharpness_text(plan, counts["sharpness"]):
        medians += f", a sharpness of {sharpness}"
    return (
        f"Replay: {counts['kept']:,} of {counted(counts['promises'], 'promise')} kept, where "
        f"{counts['allowed_broken']:,} may be broken. {medians}. Only the worst case was promised "
        f"in {counted(counts['at_worst_case'], period)}."
    )
