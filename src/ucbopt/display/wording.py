"""A result in plain words."""

import textwrap
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ucbopt.api.result import Result
from ucbopt.base.errors import counted
from ucbopt.display.decisions import decision_lines
from ucbopt.display.grids import printable

_DRAWN = "the rows are independent draws from the same distribution as the future"


def noun(sense: str) -> str:
    return "profit" if sense == "maximize" else "cost"


def percent(share: float, complement: bool = False) -> str:
    exact = Decimal(repr(share))
    return f"{((1 - exact if complement else exact) * 100).normalize():f}%"


def safely_rounded(value: float, upwards: bool) -> str:
    """Seven digits, rounded to the safe side after clearing the last bits' noise."""
    rounding = Context(prec=7, rounding=ROUND_CEILING if upwards else ROUND_FLOOR)
    return f"{rounding.plus(Decimal(f'{value:.14g}')).normalize():,f}"


def claim(bound: float, sense: str) -> str:
    is_cost = sense == "minimize"
    return f"at {'most' if is_cost else 'least'} {safely_rounded(bound, is_cost)}"


def wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, 88, break_on_hyphens=False)


def objective_noun(sense: str, risk: Mapping[str, float] | None) -> str:
    """What is optimised and bounded, to stand after `the`."""
    mean = f"expected {noun(sense)}"
    if risk is None:
        return mean
    tail = (
        f"mean {noun(sense)} in the worst {percent(risk['cvar'], complement=True)} of cases (CVaR)"
    )
    if risk["weight"] == 1:
        return tail
    weight = risk["weight"]
    return f"mix of {percent(weight, complement=True)} {mean} and {percent(weight)} {tail}"


def heading(result: Result) -> str:
    rows = counted(result.n_samples, "row")
    return f"Decision for {printable(result.problem)} ({result.method}, {rows})"


def plain_text(result: Result) -> str:
    lines = [f"{heading(result)}:", *decision_lines(result.decision, result._elements)]
    for paragraph in paragraphs(result):
        lines += ["", wrapped(paragraph)]
    return "\n".join(lines)


def paragraphs(result: Result) -> list[str]:
    return _promise(result) + _gap(result)


def _gap(result: Result) -> list[str]:
    if result.gap_bound is None or result.optimum_bound is None:
        return []
    is_cost, risk = result.sense == "minimize", 1 - Decimal(repr(result.confidence))
    together = float(1 - (2 if result.guarantee == "worst-case" else 3) * risk)
    condition = f", provided that {_DRAWN}" * (result.guarantee == "worst-case")
    best = safely_rounded(result.optimum_bound, not is_cost)
    return [
        f"With {percent(result.confidence)} confidence, no decision is better than this one by "
        f"more than {safely_rounded(result.gap_bound, True)}{condition}. With the same confidence, "
        f"the best possible {objective_noun(result.sense, result.risk)} is at "
        f"{'least' if is_cost else 'most'} {best}. Each statement has that confidence alone"
        + (f"; all hold together with at least {percent(together)}." if together > 0 else ".")
    ]


def _promise(result: Result) -> list[str]:
    value = objective_noun(result.sense, result.risk)
    if result.guarantee == "exact":
        return [
            f"Over all scenarios, the {value} is {result.objective:,.9g}, and no decision beats it."
        ]
    if result.bound is None:
        radius = "" if result.radius is None else f" at a radius of {result.radius:.6g}"
        return [
            f"Nothing is promised: the method's own estimate of the {value}{radius} is "
            f"{result.objective:,.7g}, which may be optimistic. For a guarantee, use --method "
            "ucb or ucb-tight."
        ]
    limit = f"of this decision is {claim(result.bound, result.sense)}"
    if result.guarantee == "worst-case":
        return [
            f"The {noun(result.sense)} {limit} in every case, provided that all values stay in "
            "their declared ranges."
        ]
    confidence, stated = f"{percent(result.confidence)} confidence", f"{value} {limit}"
    if result.guarantee == "asymptotic":
        return [
            f"With about {confidence}, the {stated}, provided that {_DRAWN}. This is "
            "asymptotic only: it can fail often with few rows or with rare, large losses."
        ]
    if result.guarantee == "none":
        return [f"The method states that the {stated}, but that is not guaranteed here."]
    # Only --same-data splits the rows into folds.
    is_fresh = result.method.startswith("certify") and result.folds is None
    unseen = ", none was used to make the decision," * is_fresh
    promise = (
        f"With {confidence}, the {stated}, provided that {_DRAWN}{unseen} and all values "
        "stay in their declared ranges."
    )
    if result.fallback:
        return [
            promise,
            "The robust fallback was taken: the data could not improve on the decision that is "
            "best in the worst case. More data or a narrower range would help.",
        ]
    return [promise + " The robust fallback was not taken." * result.method.startswith("ucb")]
