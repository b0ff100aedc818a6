"""A decision as tables, one for each name that is indexed by sets."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ucbopt.display.grids import aligned
from ucbopt.model.rule_values import Rule
from ucbopt.model.spec.records import Element

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 60  # for one indexed name
_WIDEST = 160
NOISE = 1e-13  # A smaller share of a number is only the error of its last bits.

Entries = Mapping[tuple[str, ...], float]


def shown(value: float) -> str:
    """Returns all the digits but for noise, and never an exponent. `rounding` cuts them safely."""
    if value == round(value):
        return str(round(value))
    short = float(f"{value:.10g}")
    is_noise = math.isclose(short, value, rel_tol=NOISE)
    return np.format_float_positional(short if is_noise else value, trim="-")


def decision_tables(
    decision: Mapping[str, float], elements: Mapping[str, Element]
) -> list[list[list[str]]]:
    """Returns the scalars' table, without a header; then one with a header for each family."""
    families: dict[tuple[str, tuple[str, ...]], dict[tuple[str, ...], float]] = {}
    for name, element in elements.items():
        if name in decision:  # One that adapts is not.
            entries = families.setdefault((element.family, element.sets), {})
            entries[element.labels] = decision[name]
    scalars = [[name, shown(value)] for name, value in decision.items() if name not in elements]
    return [scalars, *(_family_table(*key, entries) for key, entries in families.items())]


def decision_lines(decision: Mapping[str, float], elements: Mapping[str, Element]) -> list[str]:
    scalars, *indexed = decision_tables(decision, elements)
    lines = aligned(scalars)
    for table in indexed:
        if lines:
            lines.append("")
        lines += aligned(table[: _MOST_LINES + 1], labels=1)
        if (rest := len(table) - 1 - _MOST_LINES) > 0:
            lines.append(
                f"  ... and {rest:,} more rows. --output FILE and to_frame() give them all."
            )
    return lines


def _family_table(family: str, sets: Sequence[str], entries: Entries) -> list[list[str]]:
    """Returns a table with the last set across if that fits. A long one leaves out its zeros."""
    title = f"{family}[{','.join(sets)}]"
    if len(sets) > 1:
        down = list(dict.fromkeys(labels[:-1] for labels in entries))
        across = list(dict.fromkeys(labels[-1] for labels in entries))
        cells = {labels: shown(value) for labels, value in entries.items()}
        table = [[title, *across]]
        table += [
            [",".join(row), *(cells.get((*row, last), "rule") for last in across)] for row in down
        ]
        if len(aligned(table, labels=1)[0]) <= _WIDEST:
            return table
    if len(entries) > _MOST_LINES and not all(entries.values()):
        rows = [[",".join(labels), shown(value)] for labels, value in entries.items() if value]
        return [[title, "value"], ["all not listed", "0"], *rows]
    return [
        [title, "value"],
        *([",".join(labels), shown(value)] for labels, value in entries.items()),
    ]


def tidy_table(
    decision: Mapping[str, float], elements: Mapping[str, Element], rules: Mapping[str, Rule]
) -> "pd.DataFrame":
    import pandas as pd

    terms = [(name, "constant", value) for name, value in decision.items()]
    for name, rule in rules.items():
        terms.append((name, "constant", rule["constant"]))
        terms += [(name, quantity, slope) for quantity, slope in rule["slopes"].items()]
    last_columns = ["term", "value"] if rules else ["value"]
    records = []
    for name, term, value in terms:
        element = elements.get(name, Element(name, (), ()))
        record: dict[str, object] = {"decision": element.family, "value": value}
        if rules:
            record["term"] = term
        for column, label in zip(element.sets, element.labels, strict=True):
            record[free_name(column, record)] = label
        records.append(record)
    table = pd.DataFrame(records)
    sets = [str(column) for column in table if column not in ("decision", *last_columns)]
    for column in sets:
        if table[column].dropna().str.fullmatch("0|-?[1-9][0-9]{0,14}").all():
            table[column] = pd.to_numeric(table[column]).astype("Int64")
    return table[["decision", *sets, *last_columns]]


def free_name(name: str, taken: Container[str]) -> str:
    """Numbers a column's name if it is taken: a set may index twice, or be called `value`."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    return free
