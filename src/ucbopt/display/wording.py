"""The words and numbers that all outputs share."""

import textwrap
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ucbopt.display.grids import printable


def noun(sense: str) -> str:
    return "profit" if sense == "maximize" else "cost"


def percent(share: float, complement: bool = False) -> str:
    exact = Decimal(repr(share))
    if complement:
        exact = 1 - exact
    return f"{(exact * 100).normalize():f}%"


def safely_rounded(value: float, upwards: bool, digits: int = 7) -> str:
    """Returns so many digits, rounded to the safe side after clearing the last bits' noise."""
    rounding = Context(prec=digits, rounding=ROUND_CEILING if upwards else ROUND_FLOOR)
    return f"{rounding.plus(Decimal(f'{value:.14g}')).normalize():,f}"


def claim(bound: float, sense: str) -> str:
    if sense == "minimize":
        return f"at most {safely_rounded(bound, upwards=True)}"
    return f"at least {safely_rounded(bound, upwards=False)}"


def wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, 88, break_on_hyphens=False)


def objective_noun(sense: str, cvar: Mapping[str, float] | None) -> str:
    """Returns what is optimised and bounded, to stand after `the`. `cvar` is a result's `risk`."""
    mean = f"expected {noun(sense)}"
    if cvar is None:
        return mean
    share, weight = percent(cvar["cvar"], complement=True), cvar["weight"]
    tail = f"mean {noun(sense)} in the worst {share} of cases (CVaR)"
    if weight == 1:
        return tail
    return f"mix of {percent(weight, complement=True)} {mean} and {percent(weight)} {tail}"


def series_tally(done: int, failures: Mapping[str, str]) -> str:
    lines = [f"Done: {done:,} of {done + len(failures):,} series."]
    lines += [f"  Failed: {printable(name)}: {printable(why)}" for name, why in failures.items()]
    return "\n".join(lines)
