"""A row with a probability is a scenario, whatever its name and its values."""

import re
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.rows.facts import Facts
from ucbopt.data.rows.signs import SummaryLabels

_HEADING = re.compile(
    r"probabili|wahrscheinlichkeit|likelihood|(?<![a-z])(?:prob[as]?|chances?)(?![a-z])",
    re.IGNORECASE,
)
_ROUGH_SUM = 0.02  # as of three times 0.33


@dataclass(frozen=True, eq=False)
class Chances:
    """What the probabilities say of the (rows,). Without such a column, none is marked."""

    has_own: Array
    has_all: Array  # the sum of the others', as a total has
    lacks_one: Array


def chances(facts: Facts, column: int | None, labels: SummaryLabels, lacks_label: Array) -> Chances:
    """Reads the `column` that the user has named, or else one headed as probabilities."""
    if column is None:
        headed = (column for column in facts.samples if _HEADING.search(facts.table.header[column]))
        column = next(headed, None)
    if column is None:
        return Chances(facts.no_rows(), facts.no_rows(), facts.no_rows())
    weights = read_columns(facts.table, [column])[0][:, 0]
    has_weight = np.isfinite(weights)
    is_total = labels.summary & labels.has_total_word
    # Half of the probability is also the sum of the rest, so that alone says nothing.
    may_have_all = is_total | lacks_label | (weights == 1) | (weights == 100)
    terms = weights[facts.is_candidate & has_weight & ~may_have_all]
    has_all = may_have_all & np.isclose(weights, terms.sum(), rtol=_ROUGH_SUM) & (len(terms) > 1)
    return Chances(has_weight & ~has_all & ~is_total, has_all, ~has_weight)
