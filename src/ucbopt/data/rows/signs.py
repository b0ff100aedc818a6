"""The tests for each sign that a row is no observation. Arrays are (rows,) unless they say not."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.data.rows import sums
from ucbopt.data.rows.facts import Facts
from ucbopt.data.rows.labels import STATISTIC_WORD, SUMMARY_WORD, shape

_LONGEST_FOOTER = 20
_LEAST_REGULAR_ROWS = 3
_PROSE = re.compile(r"[(\[:]|\S \S+ \S|^[-=_ ]{3,}$")


@dataclass(frozen=True, eq=False)
class SummaryLabels:
    """Which rows are labelled like a summary."""

    strong: Array  # as "Total", a comment or a repeated header is
    weak: Array  # as "Max" is, which counts only beside another sign
    recurring: Array  # as "Mean" below each group is, which counts only if all such rows are means
    codes: Array  # a number that rows with the same such label share, or -1


def summary_labels(facts: Facts, fixed: Collection[int]) -> SummaryLabels:
    """Looks for a summary's words, but not in the `fixed` columns, whose labels the user named."""
    strong = facts.is_comment | facts.repeats_header
    weak, recurring = facts.no_rows(), facts.no_rows()
    codes = np.full(len(facts.table), -1)
    for column in facts.samples.keys() - set(fixed):
        patterns = facts.table.columns[column].patterns
        says_total = patterns.where(SUMMARY_WORD.search)
        says_statistic = patterns.where(STATISTIC_WORD.search)
        says_either = says_total | says_statistic
        if not says_either.any():
            continue
        uses = patterns.uses(facts.is_candidate)
        is_category = uses > max(facts.is_candidate.sum() / 2, 1)

        # In a remark, or beside a date of the row's own, "total chaos" is no label.
        is_aside = facts.no_rows() if column in facts.label_columns else facts.is_dated.copy()
        is_aside[says_total] |= facts.has_own_date(np.flatnonzero(says_total))
        is_aside &= ~patterns.where(SUMMARY_WORD.fullmatch)

        may_be_statistic = says_statistic & ((uses <= 1) | facts.is_dated | facts.lacks_date)
        strong |= says_total & ~is_aside & ~is_category
        weak |= (may_be_statistic | (says_total & is_aside)) & ~is_category
        recurring |= says_statistic & ~may_be_statistic & ~is_category
        codes = np.where(says_either, patterns.codes + column * len(facts.table), codes)
    return SummaryLabels(strong, weak, recurring, codes)


def missing_labels(facts: Facts) -> tuple[Array, Array]:
    """Marks the rows that lack the date that others have, and those that lack a number or name."""
    lacks_date = facts.lacks_date.copy()
    lacks_label = facts.no_rows()
    for column in facts.label_columns:
        is_blank, is_optional = _blanks(facts, column)
        if not is_optional:
            lacks_label |= is_blank
    if facts.key is None:
        has_some_label = facts.any_pattern(facts.label_columns, bool)
        return lacks_date, lacks_label & ~has_some_label

    is_blank, is_optional = _blanks(facts, facts.key.column)
    if is_optional:
        lacks_date &= ~is_blank
    else:
        lacks_label |= is_blank
    patterns = facts.table.columns[facts.key.column].patterns
    is_odd = (patterns.uses() == 1) | patterns.where(lambda pattern: "9" in pattern)
    lacks_label |= is_odd & ~facts.key.is_valid & ~is_blank
    return lacks_date, lacks_label


def _blanks(facts: Facts, column: int) -> tuple[Array, bool]:
    """Marks the blank cells, and tells whether they are so many that a label serves a group."""
    is_blank = ~facts.any_pattern([column], bool)
    is_optional = is_blank[facts.is_candidate].sum() > max(facts.is_candidate.sum() / 3, 1)
    return is_blank, bool(is_optional)


def prose(facts: Facts) -> Array:
    """Marks the rows without numbers that read as a caption or a line of units."""
    if not facts.is_only_text.any():
        return facts.no_rows()
    has_prose = facts.any_pattern(facts.wanted, _PROSE.search)
    for column in facts.samples:
        has_prose |= _unusual_prose(facts, column)
    return np.asarray(has_prose & facts.is_only_text & ~facts.is_dated)


def _unusual_prose(facts: Facts, column: int) -> Array:
    usual = set(map(shape, facts.samples[column]))
    return facts.any_pattern(
        [column], lambda text: _PROSE.search(text) and shape(text) not in usual
    )


def arithmetic(
    facts: Facts, values: Array, labels: SummaryLabels, is_suspect: Array, at_end: Array
) -> Array:
    """Marks the rows whose numbers, of the (rows, wanted) `values`, follow from other rows'.

    `is_suspect` marks rows that have some other sign, and `at_end` those that lie above or below
    all the ordinary ones. A row that is no suspect needs far stronger evidence.
    """
    values = np.clip(values, -1e100, 1e100)  # so that sums of absurd cells stay finite
    is_ordinary = facts.is_candidate & ~is_suspect
    suspects = np.flatnonzero(facts.is_candidate & is_suspect)
    is_labelled = (labels.strong | labels.weak)[suspects]
    tolerance = np.where(is_labelled, tolerances.ROUNDED_TOTAL, tolerances.EXACT_TOTAL)
    is_sum, is_mean = sums.sums_and_means(values, is_ordinary, suspects, tolerance)
    is_statistic = is_mean | (at_end[suspects] & sums.is_statistic(values, is_ordinary, suspects))
    is_rollup = _rollups(facts, values)

    follows = is_rollup & is_suspect
    follows[suspects] |= is_sum | (labels.weak[suspects] & is_statistic)
    # Rows with one label are judged together, so that a brand never adds up by chance.
    cleared_labels = labels.codes[suspects[~follows[suspects]]]
    follows &= (labels.codes < 0) | ~np.isin(labels.codes, cleared_labels)

    follows &= ~_dated_by_chance(facts, values, labels, is_suspect, follows)

    totals = np.flatnonzero(is_ordinary)[sums.unmarked_totals(values[is_ordinary])]
    follows[totals[~facts.has_own_date(totals)]] = True
    follows |= _rollups_labelled_alike(facts, is_rollup)
    if _first_row_numbers_the_columns(facts):
        follows[0] = True
    return np.asarray(follows)


def group_means(facts: Facts, values: Array, labels: SummaryLabels, is_suspect: Array) -> Array:
    """Marks the rows of each recurring label such as "Mean", if every one is its group's mean."""
    are_means = facts.no_rows()
    rows = np.flatnonzero(facts.is_candidate & labels.recurring)
    if not len(rows):
        return are_means
    values = np.clip(values, -1e100, 1e100)
    is_ordinary = facts.is_candidate & ~is_suspect & ~labels.recurring
    is_mean = sums.are_rounded_statistics(values, is_ordinary, rows)
    are_means[rows] = ~np.isin(labels.codes[rows], labels.codes[rows[~is_mean]])
    return are_means


def _dated_by_chance(
    facts: Facts, values: Array, labels: SummaryLabels, is_suspect: Array, follows: Array
) -> Array:
    """Marks the dated rows, not labelled as totals, that may add up by chance, as sales often do.

    Such rows are summaries only if all of their kind add up, or if they dwarf every other row.
    """
    is_unproved = facts.is_candidate & is_suspect & facts.is_dated & ~labels.strong
    if not (is_unproved & follows).any():
        return facts.no_rows()
    sizes = np.nan_to_num(np.abs(values)).max(axis=1, initial=0)
    largest = sizes[facts.is_candidate & ~is_suspect].max(initial=0)
    is_chance = facts.no_rows()
    for code in np.unique(labels.codes[is_unproved & follows]):
        is_of_kind = is_unproved & (labels.codes == code)
        if is_of_kind.sum() < _LEAST_REGULAR_ROWS or follows[is_of_kind].mean() < 0.8:
            is_chance |= is_of_kind & (sizes <= max(3 * largest, sums.CONVINCING_SIZE))
    return is_chance


def _rollups(facts: Facts, values: Array) -> Array:
    """Marks the rows that sum up the others of their date."""
    is_rollup = facts.no_rows()
    rows = np.flatnonzero(facts.is_candidate & facts.is_dated)
    if facts.key is None or not facts.wanted or not len(rows):
        return is_rollup
    has_other_labels = any(column != facts.key.column for column in facts.label_columns)
    if has_other_labels:
        is_rollup[rows] = sums.sums_up_its_group(values[rows], facts.date_groups[rows])
    return is_rollup


def _rollups_labelled_alike(facts: Facts, is_rollup: Array) -> Array:
    """Marks the rollups whose label is that of several rollups, and of nothing else."""
    is_alike = facts.no_rows()
    if not is_rollup.any():
        return is_alike
    for column in facts.label_columns:
        coded = facts.table.columns[column].coded
        rollup_uses = coded.uses(is_rollup)
        is_alike |= is_rollup & (rollup_uses >= 5) & (rollup_uses == coded.uses(facts.is_candidate))
    if is_alike.sum() > facts.is_candidate.sum() / 3:
        return facts.no_rows()
    return is_alike


def _first_row_numbers_the_columns(facts: Facts) -> bool:
    table = facts.table
    width = len(table.header)
    if width < 3 or not len(table) or table.columns[0].text(0) != "1":
        return False
    return table.row(0) == [str(number) for number in range(1, width + 1)]


def footer(facts: Facts, is_summary: Array) -> Array:
    """Marks the last few rows, with labels of their own, below a summary or the only gap."""
    in_footer = facts.no_rows()
    below_summaries = np.flatnonzero(is_summary)[-_LONGEST_FOOTER:] + 1
    starts = below_summaries.tolist()
    filled = np.flatnonzero(~facts.is_spacer)
    below_gaps = filled[1:][np.diff(filled) > 1]
    gaps_among_numbers = (below_gaps <= np.flatnonzero(facts.has_number).max(initial=0)).sum()
    if len(below_gaps) and gaps_among_numbers <= 1:
        starts.append(below_gaps[0])
    if not starts:
        return in_footer

    row_count = len(facts.table)
    last_of_body = np.flatnonzero(_belongs_to_body(facts, is_summary)).max(initial=-1)
    earliest = max(row_count - _LONGEST_FOOTER, row_count // 3, last_of_body + 1)
    first = min((start for start in starts if start >= earliest), default=row_count)
    in_footer[first:] = True
    return in_footer


def _belongs_to_body(facts: Facts, is_summary: Array) -> Array:
    """Marks the rows with a date or a recurring label, or with a number if none has a label."""
    belongs = facts.is_dated.copy()
    for column in facts.label_columns:
        coded = facts.table.columns[column].coded
        belongs |= (coded.uses() > 1) & coded.where(bool) & ~is_summary
    if not facts.label_columns:
        belongs |= facts.has_number & facts.key.is_valid if facts.key else facts.has_number
    return belongs


def table_starts(facts: Facts, has_label_sign: Array) -> Array:
    """Marks the titles and headers that, between observations, would start a second table."""
    follows_gap = np.roll(facts.is_spacer, 1)
    starts = facts.repeats_header & (follows_gap | _dates_change_form(facts))
    if not facts.table.is_typed:
        is_text = facts.is_only_text & ~(facts.is_comment | facts.repeats_header | facts.is_dated)
        precedes_header = np.roll(facts.repeats_header, -1)
        starts |= is_text & (follows_gap | precedes_header | facts.lacks_date | has_label_sign)
    return np.asarray(starts)


def _dates_change_form(facts: Facts) -> Array:
    """Marks the rows with short dates below them and others above, as months are after days."""
    if facts.key is None or not facts.has_firm_dates:
        return facts.no_rows()
    patterns = facts.table.columns[facts.key.column].patterns
    lengths = np.array([len(text) for text in patterns.texts])[patterns.codes]
    above, below = np.roll(lengths, 1), np.roll(lengths, -1)
    return np.asarray((abs(above - below) >= 2) & (below <= len("2025-03")))
