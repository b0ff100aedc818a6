"""A result in plain words."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import TYPE_CHECKING

from ucbopt.base.errors import counted, listing, quote
from ucbopt.display.grids import printable
from ucbopt.display.levels import levels_paragraph
from ucbopt.display.notebook import page, remark_paragraphs
from ucbopt.display.rules import choice_lines, choice_tables
from ucbopt.display.wording import claim, noun, objective_noun, percent, safely_rounded, wrapped
from ucbopt.methods import DEFAULT, METHODS, RECOMMENDED

if TYPE_CHECKING:
    from ucbopt.api.result import Result

_DRAWN = "the rows are independent draws from the same distribution as the future"
_FALLBACK_TAKEN = (
    "The robust fallback was taken: the data could not improve on the decision that is best in the "
    "worst case. More data or a narrower range would help."
)
_WITHHELD = {
    "dependent": (
        "the rows look dependent. For a history, use `ucbopt plan`. If the rows are independent "
        "draws whatever their order suggests, give --independent"
    ),
    "sorted": "the rows are sorted and were not shuffled. Leave out --no-shuffle",
}
_AMONG_RULES = (
    "That compares it only with linear rules that see the same quantities. A policy of another "
    "shape may do better."
)


def result_text(result: Result) -> str:
    choice = choice_lines(result)
    if result.policy is not None:
        choice = [f"  result.policy, of the type {printable(type(result.policy).__name__)}"]
    lines = [f"{_heading(result)}:", *choice]
    for paragraph in _paragraphs(result):
        lines += ["", wrapped(paragraph)]
    return "\n".join(lines)


def result_html(result: Result) -> str:
    tables = choice_tables(result)
    remarks = remark_paragraphs(result.notes, result.warnings)
    return page(_heading(result), tables, [*_paragraphs(result), *remarks])


def _heading(result: Result) -> str:
    rows = counted(result.n_samples, "row")
    facts = filter(None, [printable(result.method), result.construction, rows])
    return f"Decision for {printable(result.problem)} ({', '.join(facts)})"


def _paragraphs(result: Result) -> list[str]:
    paragraphs = [_promise(result)]
    if result.withheld and result.guarantee == "worst-case":
        paragraphs.append(f"Nothing more is promised, because {_WITHHELD[result.withheld]}.")
    if result.service:
        paragraphs.append(levels_paragraph(result))
    elif result.fallback:  # With levels, a note says why.
        paragraphs.append(_FALLBACK_TAKEN)
    if result.gap_bound is not None and result.optimum_bound is not None:
        paragraphs.append(_gap(result, result.gap_bound, result.optimum_bound))
    if result.saving is not None:
        paragraphs.append(_saving(result, result.saving))
    if result.outside_chance is not None:
        paragraphs.append(_left_out(result, result.outside_chance))
    if result.rules and (result.gap_bound is not None or result.guarantee == "exact"):
        paragraphs.append(_AMONG_RULES)
    return paragraphs


def _promise(result: Result) -> str:
    objective = objective_noun(result.sense, result.risk)
    if result.guarantee == "exact":
        return (
            f"Over all scenarios, the {objective} is {result.objective:,.9g}, and no decision "
            "beats it."
        )
    if result.bound is None and result.withheld:
        return f"Nothing is promised, because {_WITHHELD[result.withheld]}."
    if result.bound is None:
        radius = "" if result.radius is None else f" at a radius of {result.radius:.6g}"
        return (
            f"Nothing is promised: the method's own estimate of the {objective}{radius} is "
            f"{result.objective:,.7g}, which may be optimistic. For a guarantee, use --method "
            f"{DEFAULT} or {RECOMMENDED}."
        )
    limit = f"of this decision is {claim(result.bound, result.sense)}"
    if result.guarantee == "worst-case":
        return f"The {noun(result.sense)} {limit} in every case, provided that {_support(result)}."
    if result.guarantee == "none":
        return f"The method states that the {objective} {limit}, but that is not guaranteed here."
    if result.ranges_seen:
        limit += " on the rows within the ranges seen"
    statement = f"{percent(result.confidence)} confidence, the {objective} {limit}"
    if result.guarantee == "claimed":
        return f"The method claims that with {statement}. ucbopt has not checked that."
    if result.guarantee == "asymptotic":
        return (
            f"With about {statement}, provided that {_DRAWN}. This is asymptotic only: it can fail "
            "often with few rows or with rare, large losses."
        )
    method = METHODS.get(result.method)  # None for a certified decision
    conditions = _DRAWN
    if method is None and result.folds is None:  # Only --same-data splits the rows into folds.
        conditions += ", none was used to make the decision,"
    promise = f"With {statement}, provided that {conditions} and {_support(result)}."
    had_fallback = method and method.has_fallback and result.worst_case_over != "function"
    if had_fallback and not (result.fallback or result.service):
        promise += " The robust fallback was not taken."
    return promise


def _support(result: Result) -> str:
    """Returns what the worst case assumes, as a clause."""
    if result.worst_case_over == "scenarios":
        return "every row is one of the problem's scenarios"
    side = "above" if result.sense == "minimize" else "below"
    if result.worst_case_over == "function":
        worst = f"{result.declared_worst_case:,.10g} for this decision"
        return f"no {noun(result.sense)} is ever {side} the stated worst case, {worst}"
    in_ranges = "all values stay in their declared ranges"
    if result.declared_worst_case is None:
        return in_ranges
    worst = f"{result.declared_worst_case:,.10g}"
    return f"{in_ranges}, with no decision's {noun(result.sense)} ever {side} the declared {worst}"


def _saving(result: Result, saving: float) -> str:
    confidence, objective = percent(result.confidence), objective_noun(result.sense, result.risk)
    alone = "Each statement has that confidence alone."
    if result.guarantee == "worst-case":  # Its own paragraph asked nothing of the rows.
        alone = f"That assumes that {_DRAWN}."
    if saving > 0:
        amount = safely_rounded(saving, upwards=False)
        return (
            f"With {confidence} confidence, this saves at least {amount} over your current plan, "
            f"in {objective}. {alone}"
        )
    outlook = "These rows do not suggest one, so more would hardly help."
    if result.rows_for_saving is not None:
        outlook = f"About {result.rows_for_saving:,} rows like these would show one."
    return (
        f"No saving over your current plan can be shown. {outlook} With {confidence} confidence, "
        f"this is worse by at most {safely_rounded(0.0 - saving, upwards=True)}. {alone}"
    )


def _left_out(result: Result, chance: float) -> str:
    sides = {"min": "below", "max": "above"}
    beyond = [
        f"{quote(name)} {sides[end]} {value:,.10g}"
        for name, ends in result.ranges_seen.items()
        for end, value in ends.items()
    ]
    return (
        f"This leaves out every day, or row, with any of these: {listing(beyond)}. With the same "
        f"confidence, at most {percent(math.ceil(chance * 1e4) / 1e4)} of new rows are such. "
        "Nothing is promised for them, so the mean over all rows may be worse than the bound."
    )


def _gap(result: Result, gap_bound: float, optimum_bound: float) -> str:
    gap = f"no decision is better than this one by more than {safely_rounded(gap_bound, True)}"
    statements = 3
    if result.guarantee == "worst-case":
        # That bound is certain, and its paragraph asked nothing of the rows.
        gap += f", provided that {_DRAWN}"
        statements = 2
    if result.sense == "minimize":
        best = f"at least {safely_rounded(optimum_bound, upwards=False)}"
    else:
        best = f"at most {safely_rounded(optimum_bound, upwards=True)}"
    paragraph = (
        f"With {percent(result.confidence)} confidence, {gap}. With the same confidence, the best "
        f"possible {objective_noun(result.sense, result.risk)} is {best}. Each statement has that "
        "confidence alone"
    )
    alpha = 1 - Decimal(repr(result.confidence))
    together = float(1 - statements * alpha)
    if together > 0:
        paragraph += f"; all hold together with at least {percent(together)}"
    return f"{paragraph}."
