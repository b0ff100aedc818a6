"""The tests for each sign that a row is no observation. Arrays are (rows,) unless they say not."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.data.distinct import no_codes
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.rows import sums
from ucbopt.data.rows.facts import Facts
from ucbopt.data.rows.labels import (
    LEVEL_WORD,
    MEAN_WORD,
    STATISTIC_WORD,
    SUMMARY_WORD,
    TOTAL_WORD,
    is_whole_label,
)

_LONGEST_FOOTER = 20
_LEAST_REGULAR_DATES = 5
_HEADING = re.compile(
    r"probabili|wahrscheinlichkeit|likelihood|(?<![a-z])(?:prob[as]?|chances?)(?![a-z])",
    re.IGNORECASE,
)
_ROUGH_SUM = 0.02  # as of three times 0.33


@dataclass(frozen=True, eq=False)
class SummaryLabels:
    """Which rows are labelled like a summary."""

    summary: Array  # the whole label is "Total", "Target" or the like
    statistic: Array  # the whole label is "Mean", "Max" or the like
    has_word: Array  # a label has any such word, if only as "Social media" has
    has_total_word: Array
    column: Array  # where that label stands, or -1
    codes: Array  # a number that rows with the same such label share, or -1


def summary_labels(facts: Facts, fixed: Collection[int]) -> SummaryLabels:
    """Looks for a summary's words, but not in the `fixed` columns, whose labels the user named."""
    summary, statistic, has_total_word = facts.no_rows(), facts.no_rows(), facts.no_rows()
    columns = codes = no_codes(len(facts.table))
    for column in sorted(facts.samples.keys() - set(fixed), reverse=True):
        patterns = facts.table.columns[column].patterns
        has_word = patterns.where(_has_word)
        if not has_word.any():
            continue
        is_category = patterns.uses(facts.is_candidate) > max(facts.is_candidate.sum() / 2, 1)
        has_word &= ~is_category
        groups = {*patterns.texts, *facts.table.header}
        says_summary = patterns.where(partial(is_whole_label, word=SUMMARY_WORD, groups=groups))
        says_statistic = patterns.where(partial(is_whole_label, word=STATISTIC_WORD, groups=groups))
        # Beside a date of the row's own, "sales target" is a remark.
        says_total = patterns.where(TOTAL_WORD.search)
        worded = np.flatnonzero(says_summary & ~says_total & ~patterns.where(str.isalpha))
        says_summary[worded[facts.has_own_date(worded)]] = False
        summary |= has_word & says_summary
        statistic |= has_word & says_statistic
        has_total_word |= has_word & says_total
        columns = np.where(has_word, column, columns)
        codes = np.where(has_word, patterns.codes + np.int64(column * len(facts.table)), codes)
    return SummaryLabels(summary, statistic, columns >= 0, has_total_word, columns, codes)


@lru_cache(maxsize=1024)
def _has_word(pattern: str) -> bool:
    return bool(SUMMARY_WORD.search(pattern) or STATISTIC_WORD.search(pattern))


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


def arithmetic(
    facts: Facts, values: Array, labels: SummaryLabels, is_suspect: Array, lacks_label: Array
) -> Array:
    """Marks the rows whose numbers, of the (rows, wanted) `values`, follow from other rows'.

    `is_suspect` marks rows whose date or label is odd. Any other needs far stronger evidence.
    """
    values = np.clip(values, -1e100, 1e100)  # so that sums of absurd cells stay finite
    follows = _sums_up_its_date(facts, values, labels)
    is_ordinary = facts.is_candidate & ~is_suspect & ~follows
    follows |= _sums_up_its_run(facts, values, labels, is_suspect, is_ordinary)

    totals = sums.unmarked_totals(values[is_ordinary])
    totals = np.flatnonzero(is_ordinary)[totals]
    # A sale with a date like the others is often the sum of a few small ones.
    is_small = np.nan_to_num(np.abs(values[totals])).max(initial=0) < sums.CONVINCING_SIZE
    is_sale = facts.has_own_date(totals) | (facts.is_dated[totals] & is_small)
    follows[totals[lacks_label[totals] | ~is_sale]] = True

    # "Total so far" may be out of date, and is then still larger than any of its terms.
    if (may_be_stale := is_suspect & labels.has_total_word & ~labels.summary).any():
        sizes = np.nan_to_num(np.abs(values)).max(axis=1, initial=0)
        follows |= may_be_stale & (sizes > sizes[is_ordinary].max(initial=0))
    if _first_row_numbers_the_columns(facts):
        follows[0] = True
    return follows


def _sums_up_its_run(
    facts: Facts, values: Array, labels: SummaryLabels, is_suspect: Array, is_ordinary: Array
) -> Array:
    """Marks the suspects that are the sum of the rows beside them, or as labelled a statistic."""
    suspects = np.flatnonzero(facts.is_candidate & is_suspect)
    if not len(suspects):
        return facts.no_rows()
    has_word = labels.has_word[suspects]
    tolerance = np.where(has_word, tolerances.ROUNDED_TOTAL, tolerances.EXACT_TOTAL)
    is_sum, is_mean = sums.sums_and_means(values, is_ordinary, suspects, tolerance)
    follows = facts.no_rows()
    follows[suspects] = is_sum | (is_mean & has_word)
    statistics = suspects[labels.statistic[suspects]]
    if len(statistics):
        follows[statistics] |= sums.are_rounded_statistics(values, is_ordinary, statistics)
    # Rows with one label are judged together, so that a brand never adds up by chance.
    cleared_labels = labels.codes[suspects[~follows[suspects]]]
    return np.asarray(follows & ~(labels.has_word & np.isin(labels.codes, cleared_labels)))


def _sums_up_its_date(facts: Facts, values: Array, labels: SummaryLabels) -> Array:
    """Marks the rows of each label that, wherever it stands, sums up the others of its date."""
    follows = facts.no_rows()
    rows = facts.is_candidate & facts.is_dated
    if facts.key is None or not facts.wanted or not rows.any():
        return follows
    columns = set(facts.label_columns) - {facts.key.column}
    if not columns:
        return follows
    is_sum, is_mean = sums.sums_up_its_group(values[rows], facts.date_groups[rows])
    fits = facts.no_rows()
    fits[rows] = is_sum | (is_mean & (labels.statistic | labels.summary)[rows])
    is_telling = fits & np.nan_to_num(values).any(axis=1)
    least = np.where(labels.summary, np.int8(1), np.int8(_LEAST_REGULAR_DATES))
    for column in columns if is_telling.any() else ():
        coded = facts.table.columns[column].coded
        always_fits = coded.uses(facts.is_candidate & ~fits) == 0
        follows |= fits & always_fits & (coded.uses(is_telling) >= least)
    return follows


def are_names(
    facts: Facts, labels: SummaryLabels, is_ordinary: Array, adds_up: Array, at_end: Array
) -> Array:
    """Marks the rows labelled Average, Max or the like that are scenarios or categories."""
    rows = np.flatnonzero(facts.is_candidate & labels.statistic)
    is_name = facts.no_rows()
    _, label_of, uses = np.unique(labels.codes[rows], return_inverse=True, return_counts=True)
    is_name[rows] = (uses[label_of] > 1) & ~adds_up[rows]
    if len(rows) and is_ordinary.sum() < sums.CONVINCING_ROWS:
        is_level = facts.any_pattern(facts.samples, LEVEL_WORD.search)
        is_in_the_middle = ~at_end & (len(rows) == 1)  # as in Low, Average, High
        is_name |= labels.statistic & is_level & (~adds_up | is_in_the_middle)
    return is_name


def closing_statistics(
    facts: Facts, is_ordinary: Array, is_statistic: Array, adds_up: Array
) -> Array:
    """Marks the statistics below a table's body, if one of them is its mean.

    A few rows with a name each are no such body, since they may be scenarios.
    """
    if not is_statistic.any():
        return facts.no_rows()
    body = is_ordinary.copy()
    if is_ordinary.sum() < sums.CONVINCING_ROWS:
        for column in facts.label_columns:
            body &= facts.table.columns[column].coded.uses() > 1
    is_closing = is_statistic & (np.arange(len(body)) > np.flatnonzero(body).max(initial=-1))
    is_mean = is_closing & adds_up & facts.any_pattern(facts.samples, MEAN_WORD.search)
    return np.asarray(is_closing & is_mean.any() & body.any())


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
    earliest = max(row_count - _LONGEST_FOOTER, row_count // 2, last_of_body + 1)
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
    """Marks any headers with short dates below them and others above, as months after days."""
    if facts.key is None or not facts.has_firm_dates or not facts.repeats_header.any():
        return facts.no_rows()
    patterns = facts.table.columns[facts.key.column].patterns
    lengths = np.array([len(text) for text in patterns.texts])[patterns.codes]
    above, below = np.roll(lengths, 1), np.roll(lengths, -1)
    return np.asarray((abs(above - below) >= 2) & (below <= len("2025-03")))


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
