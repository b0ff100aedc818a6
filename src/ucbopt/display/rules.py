"""Rules as formulas that a person can read."""

from collections.abc import Mapping

from ucbopt.display.decisions import decision_lines, decision_tables, shown
from ucbopt.display.grids import printable
from ucbopt.model.rule_values import Rule
from ucbopt.model.spec.records import Element
from ucbopt.model.spec.rules import constant_name, slope_name

_MOST_LINES = 60
_LEAST_WITHOUT_EXPONENT = 1e-6
_ROUNDED = "  (rounded; --json and --output give all digits)"
_NOT_ROUNDED: Mapping[str, float] = {}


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


def rule_table(rules: Mapping[str, Rule]) -> list[list[str]]:
    return [["decision", "rule"], *([name, formula(rule)] for name, rule in rules.items())]


def choice_lines(
    decision: Mapping[str, float],
    elements: Mapping[str, Element],
    rules: Mapping[str, Rule],
    rounded: Mapping[str, float] = _NOT_ROUNDED,
) -> list[str]:
    """Returns the fixed decisions and then the rules, with one remark if any digits are cut."""
    short_decision, short_rules = _shortened(decision, rules, rounded)
    lines = decision_lines(short_decision, elements)
    if decision and rules:
        lines.append("")
    lines += _rule_lines(short_rules)
    if _texts(short_decision, short_rules) != _texts(decision, rules):
        lines.append(_ROUNDED)
    return lines


def choice_tables(
    decision: Mapping[str, float],
    elements: Mapping[str, Element],
    rules: Mapping[str, Rule],
    rounded: Mapping[str, float],
) -> list[list[list[str]]]:
    """Returns the same for a notebook."""
    decision, rules = _shortened(decision, rules, rounded)
    scalars, *tables = decision_tables(decision, elements)
    if scalars:
        tables.insert(0, [["decision", "value"], *scalars])
    return [*tables, rule_table(rules)] if rules else tables


def _shortened(
    decision: Mapping[str, float], rules: Mapping[str, Rule], rounded: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, Rule]]:
    """A number that `rounded` lacks keeps all its digits."""
    short_rules = {}
    for name, rule in rules.items():
        constant = rounded.get(constant_name(name), rule["constant"])
        slopes = {
            quantity: rounded.get(slope_name(name, quantity), slope)
            for quantity, slope in rule["slopes"].items()
        }
        short_rules[name] = {"constant": constant, "slopes": slopes}
    return {name: rounded.get(name, value) for name, value in decision.items()}, short_rules


def _texts(decision: Mapping[str, float], rules: Mapping[str, Rule]) -> list[str]:
    return [*map(shown, decision.values()), *map(formula, rules.values())]


def _rule_lines(rules: Mapping[str, Rule]) -> list[str]:
    listed = list(rules.items())[:_MOST_LINES]
    lines = [printable(f"  {name} = {formula(rule)}") for name, rule in listed]
    if rest := len(rules) - len(listed):
        lines.append(f"  ... and {rest:,} more rules. --output FILE and to_frame() give them all.")
    return lines
