"""Classifies every row once, by the rule that docs/data-file.md states."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntFlag, auto
from functools import cached_property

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
    label_column: Array  # (rows,) where a word such as Total stands, or -1

    @cached_property
    def skipped(self) -> Array:
        return _is_skipped(self.signs)

    @cached_property
    def doubtful(self) -> Array:
        """Marks the other rows with a sign. One that merely has no numbers has missing values."""
        return np.asarray((self.signs != 0) & (self.signs != Sign.NO_NUMBERS) & ~self.skipped)


@dataclass(frozen=True, eq=False)
class Given:
    """What the user has said about a table."""

    chosen: Array  # (rows,) those to judge
    kept: Array  # (rows,) those that are observations, whatever they look like
    fixed: Collection[int]  # the columns in which the labels to keep were named
    date_column: int | None
    weights_column: int | None


def classify(form: Form, values: Array, kinds: Array, given: Given) -> Verdicts:
    """Judges the chosen rows. `values` and `kinds` are (rows, wanted)."""
    facts = Facts(form, kinds, given.chosen, given.date_column, given.weights_column)
    labels = signs.summary_labels(facts, given.fixed)
    lacks_date, lacks_label = signs.missing_labels(facts)
    is_note = facts.is_comment | facts.repeats_header
    chances = signs.chances(facts, given.weights_column, labels, lacks_label)
    is_scenario = chances.has_own & ~lacks_date & ~is_note
    is_judged = given.chosen & ~given.kept & ~facts.is_empty & ~is_scenario

    # Beside a date, a blank cell or a word such as Average is nothing odd.
    is_odd = (labels.has_word | lacks_label) & ~facts.is_dated
    is_suspect = is_judged & (is_odd | labels.summary | is_note | lacks_date | facts.is_only_text)
    is_ordinary = facts.is_candidate & ~is_suspect
    at_end = ~_spanned(is_ordinary)
    adds_up = signs.arithmetic(facts, values, labels, is_suspect, lacks_label)
    is_name = signs.are_names(facts, labels, is_ordinary, adds_up, at_end)
    is_name &= ~(lacks_date | lacks_label | chances.lacks_one | labels.summary)
    is_statistic = labels.statistic & is_suspect & ~is_name
    adds_up &= ~is_name

    found = np.zeros(len(form.table), dtype=np.uint8)

    def add(sign: Sign, has_it: Array) -> None:
        found[has_it & is_judged] |= np.uint8(sign)

    add(Sign.LABEL, labels.summary | is_note | (facts.is_caption & at_end))
    add(Sign.FORM, lacks_date)
    add(Sign.FORM, lacks_label & (adds_up | labels.summary | is_note | (at_end & ~facts.is_dated)))
    add(Sign.FORM, chances.lacks_one & (labels.summary | is_statistic))
    add(Sign.ARITHMETIC, adds_up | chances.has_all)
    add(Sign.NO_NUMBERS, facts.is_only_text)
    add(Sign.LABEL, chances.has_all & labels.has_word)
    add(Sign.LABEL, is_statistic & (((found & Sign.FORM) != 0) | facts.is_only_text))
    add(Sign.LABEL, is_statistic & at_end & ~adds_up)
    add(Sign.LABEL, signs.closing_statistics(facts, is_ordinary, is_statistic, adds_up))

    in_footer = signs.footer(facts, is_summary=facts.is_candidate & _is_skipped(found))
    add(Sign.PLACE, in_footer)
    add(Sign.LABEL, in_footer & is_statistic)

    is_kept = facts.is_candidate & ~_is_skipped(found)
    has_label_sign = (found & Sign.LABEL) != 0
    return Verdicts(
        blank=facts.is_spacer,
        signs=found,
        starts_table=signs.table_starts(facts, has_label_sign) & _spanned(is_kept),
        date_column=facts.date_key.column if facts.date_key else None,
        label_column=labels.column,
    )


def _is_skipped(found: Array) -> Array:
    """It takes two signs, of which one is more than the row's numbers and its place."""
    is_marked = (found & int(Sign.LABEL | Sign.FORM | Sign.NO_NUMBERS)) != 0
    return np.asarray(is_marked & (np.bitwise_count(found) >= 2))


def _spanned(marked: Array) -> Array:
    """Marks the (rows,) from the first marked row to the last."""
    from_first = np.maximum.accumulate(marked)
    up_to_last = np.maximum.accumulate(marked[::-1])[::-1]
    return np.asarray(from_first & up_to_last)
