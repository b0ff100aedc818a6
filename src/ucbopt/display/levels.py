"""What a result says of its service levels."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING

from ucbopt.base.errors import listing, quote
from ucbopt.display.wording import percent

if TYPE_CHECKING:
    from ucbopt.api.result import Result


def share_text(share: float) -> str:
    """Returns a share as a percentage, rounded down after clearing the last bits' noise."""
    floored = Decimal(f"{share:.14g}").quantize(Decimal("1e-6"), ROUND_FLOOR)
    return percent(float(floored))


def on_rows_text(shares: Mapping[str, float]) -> str:
    return listing(f"{quote(name)} on {share_text(share)}" for name, share in shares.items())


def levels_paragraph(result: Result) -> str:
    """It follows the paragraph on the cost, whose conditions it shares."""
    levels = {name: level for name, level in result.service.items() if level is not None}
    if not levels:
        return (
            f"The decision meets {on_rows_text(result.service_on_rows)} of these rows. That is no "
            "guarantee: on new rows, it often falls short of the level."
        )
    if all(level == 1 for level in levels.values()) and result.guarantee != "exact":
        return f"It meets {listing(map(quote, levels))} whenever all values are in their ranges."
    chances = listing(
        f"{quote(name)} with a probability of at least {share_text(level)}"
        for name, level in levels.items()
    )
    if result.guarantee == "exact":
        return f"Over all scenarios, it meets {chances}."
    what = "The level and the bound" if len(levels) == 1 else "All levels and the bound"
    return (
        f"On the same conditions, it meets {chances}. {what} hold together with "
        f"{percent(result.confidence)} confidence."
    )
