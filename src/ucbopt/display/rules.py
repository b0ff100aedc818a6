"""Rules as formulas that a person can read."""

from collections.abc import Mapping

from ucbopt.core.rules import Rule
from ucbopt.display.grids import printable

_MOST_LINES = 60


def formula(rule: Rule) -> str:
    """Returns text such as `12.5 + 0.8*demand[1]`, without the terms that are zero."""
    terms = [(rule["constant"], "")]
    terms += [(slope, f"*{quantity}") for quantity, slope in rule["slopes"].items()]
    text = ""
    for value, factor in terms:
        if value and text:
            text += f" {'-' if value < 0 else '+'} {abs(value):.10g}{factor}"
        elif value:
            text = f"{value:.10g}{factor}"
    return text or "0"


def rule_table(rules: Mapping[str, Rule]) -> list[list[str]]:
    return [["decision", "rule"], *([name, formula(rule)] for name, rule in rules.items())]


def rule_lines(rules: Mapping[str, Rule]) -> list[str]:
    shown = list(rules.items())[:_MOST_LINES]
    lines = [printable(f"  {name} = {formula(rule)}") for name, rule in shown]
    if rest := len(rules) - len(shown):
        lines.append(f"  ... and {rest:,} more rules. --output FILE and to_frame() give them all.")
    return lines
