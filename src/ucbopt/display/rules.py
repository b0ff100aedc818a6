"""Rules as formulas that a person can read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ucbopt.display.decisions import decision_lines, decision_tables, shown
from ucbopt.display.grids import printable
from ucbopt.model.rule_values import Rule
from ucbopt.model.spec.rules import constant_name, slope_name

if TYPE_CHECKING:
    from ucbopt.api.evaluating import Evaluation
    from ucbopt.api.result import Result

_MOST_LINES = 60
_LEAST_WITHOUT_EXPONENT = 1e-6
_ROUNDED = "  (rounded; --json and --output give all digits)"


def formula(rule: Rule) -> str:
    """Returns text such as `12.5 + 0.8*demand[1]`, without the terms that are zero."""
    terms = [(rule["constant"], "")]
    terms += [(slope, f"*{quantity}") for quantity, slope in rule["slopes"].items()]
    text = ""
    for value, factor in terms:
        if value and text:
            text += f" {'-' if value < 0 else '+'} {_number(abs(value))}{factor}"
        elif value:
            text = f"{_number(value)}{factor}"
    return text or "0"


def _number(value: float) -> str:
    return repr(value) if abs(value) < _LEAST_WITHOUT_EXPONENT else shown(value)


def choice_lines(chosen: Result | Evaluation) -> list[str]:
    """Returns the fixed decisions and then the rules, with one remark if any digits are cut."""
    decision, rules = _shortened(chosen)
    lines = decision_lines(decision, chosen._elements)
    if decision and rules:
        lines.append("")
    lines += _rule_lines(rules)
    if _texts(decision, rules) != _texts(chosen.decision, chosen.rules):
        lines.append(_ROUNDED)
    return lines


def choice_tables(chosen: Result | Evaluation) -> list[list[list[str]]]:
    """Returns the same for a notebook, where each table has a header and none is empty."""
    decision, rules = _shortened(chosen)
    scalars, *tables = decision_tables(decision, chosen._elements)
    if scalars:
        tables.insert(0, [["decision", "value"], *scalars])
    if rules:
        formulas = [[name, formula(rule)] for name, rule in rules.items()]
        tables.append([["decision", "rule"], *formulas])
    return tables


def _shortened(chosen: Result | Evaluation) -> tuple[dict[str, float], dict[str, Rule]]:
    """A number that was not rounded keeps all its digits."""
    rounded, rules = chosen._rounded, dict[str, Rule]()
    for name, rule in chosen.rules.items():
        constant = rounded.get(constant_name(name), rule["constant"])
        slopes = {
            quantity: rounded.get(slope_name(name, quantity), slope)
            for quantity, slope in rule["slopes"].items()
        }
        rules[name] = {"constant": constant, "slopes": slopes}
    return {name: rounded.get(name, value) for name, value in chosen.decision.items()}, rules


def _texts(decision: Mapping[str, float], rules: Mapping[str, Rule]) -> list[str]:
    return [*map(shown, decision.values()), *map(formula, rules.values())]


def _rule_lines(rules: Mapping[str, Rule]) -> list[str]:
    listed = list(rules.items())[:_MOST_LINES]
    lines = [printable(f"  {name} = {formula(rule)}") for name, rule in listed]
    if rest := len(rules) - len(listed):
        lines.append(f"  ... and {rest:,} more rules. --output FILE and to_frame() give them all.")
    return lines
