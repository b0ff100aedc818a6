"""Classifies every row once. docs/data-file.md states the rule: two signs skip, one refuses."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntFlag, auto

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.rows import signs
from ucbopt.data.rows.facts import Facts
from ucbopt.data.rows.forms import Form


class Sign(IntFlag):
    """The independent signs that a row is not an observation."""

    LABEL = auto()
    FORM = auto()
    ARITHMETIC = auto()
    NO_NUMBERS = auto()
    PLACE = auto()


@dataclass(frozen=True, eq=False)
class Verdicts:
    """What each row of a table was found to be."""

    blank: Array  # (rows,) whether it is only a spacer
    signs: Array  # (rows,) of Sign
    starts_table: Array  # (rows,) whether a second table starts there
    date_column: int | None

    @property
    def skipped(self) -> Array:
        return _has_two_signs(self.signs)

    @property
    def doubtful(self) -> Array:
        """Marks the rows with one sign. One that merely has no numbers has missing values."""
        return np.asarray((np.bitwise_count(self.signs) == 1) & (self.signs != Sign.NO_NUMBERS))


def classify(
    form: Form, values: Array, kinds: Array, chosen: Array, settled: Array, fixed: Collection[int]
) -> Verdicts:
    """Judges the (rows,) `chosen`, but for the (rows,) that the user has `settled` as observations.

    `values` and `kinds` are (rows, wanted). The user has named the labels in the `fixed` columns.
    """
    facts = Facts(form, kinds, chosen)
    is_judged = chosen & ~settled & ~facts.is_empty
    labels = signs.summary_labels(facts, fixed)
    lacks_date, lacks_label = signs.missing_labels(facts)
    is_suspect = is_judged & (
        labels.strong | labels.weak | lacks_date | lacks_label | facts.is_only_text
    )
    at_end = ~_spanned(facts.is_candidate & ~is_suspect)
    adds_up = signs.arithmetic(facts, values, labels, is_suspect, at_end)

    found = np.zeros(len(form.table), dtype=np.uint8)

    def add(sign: Sign, has_it: Array) -> None:
        found[has_it & is_judged] |= np.uint8(sign)

    # A weak label, or a missing one, counts only where something else bears it out.
    is_borne_out = adds_up | (at_end & ~facts.is_dated)
    add(Sign.LABEL, labels.strong)
    add(Sign.LABEL, labels.weak & (is_borne_out | lacks_date))
    add(Sign.LABEL, signs.prose(facts) & at_end)
    add(Sign.FORM, lacks_date)
    add(Sign.FORM, lacks_label & (is_borne_out | labels.strong))
    add(Sign.ARITHMETIC, adds_up)
    add(Sign.ARITHMETIC, signs.group_means(facts, values, labels, is_suspect))
    add(Sign.NO_NUMBERS, facts.is_only_text)

    in_footer = signs.footer(facts, is_summary=facts.is_candidate & _has_two_signs(found))
    add(Sign.PLACE, in_footer)
    add(Sign.LABEL, in_footer & labels.weak)

    is_kept = facts.is_candidate & ~_has_two_signs(found)
    has_label_sign = (found & Sign.LABEL) != 0
    return Verdicts(
        blank=facts.is_spacer,
        signs=found,
        starts_table=signs.table_starts(facts, has_label_sign) & _spanned(is_kept),
        date_column=facts.date_key.column if facts.date_key else None,
    )


def _has_two_signs(found: Array) -> Array:
    return np.asarray(np.bitwise_count(found) >= 2)


def _spanned(marked: Array) -> Array:
    """Marks the (rows,) from the first marked row to the last."""
    from_first = np.maximum.accumulate(marked)
    up_to_last = np.maximum.accumulate(marked[::-1])[::-1]
    return np.asarray(from_first & up_to_last)
