"""Rules as formulas that a person can read."""

from collections.abc import Mapping

from ucbopt.core.rules import Rule
from ucbopt.display.decisions import decision_lines, rounding_remark, shown
from ucbopt.display.grids import printable
from ucbopt.spec.records import Element

_MOST_LINES = 60
_LEAST_WITHOUT_EXPONENT = 1e-6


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
    return f"{value:.6g}" if abs(value) < _LEAST_WITHOUT_EXPONENT else shown(value)


def rule_table(rules: Mapping[str, Rule]) -> list[list[str]]:
    return [["decision", "rule"], *([name, formula(rule)] for name, rule in rules.items())]


def choice_lines(
    decision: Mapping[str, float], elements: Mapping[str, Element], rules: Mapping[str, Rule]
) -> list[str]:
    """Returns the fixed decisions and then the rules, with one remark if any digits are cut."""
    lines, numbers = decision_lines(decision, elements), list(decision.values())
    if decision and rules:
        lines.append("")
    for rule in rules.values():
        numbers += [rule["constant"], *rule["slopes"].values()]
    return lines + _rule_lines(rules) + rounding_remark(numbers)


def _rule_lines(rules: Mapping[str, Rule]) -> list[str]:
    listed = list(rules.items())[:_MOST_LINES]
    lines = [printable(f"  {name} = {formula(rule)}") for name, rule in listed]
    if rest := len(rules) - len(listed):
        lines.append(f"  ... and {rest:,} more rules. --output FILE and to_frame() give them all.")
    return lines
