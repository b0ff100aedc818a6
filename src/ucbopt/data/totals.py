"""Finds rows that sum up other rows. They can lie inside the declared range and pass unseen."""

import re

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.layout import Layout
from ucbopt.data.scan import SUMMARY_WORD, Scan
from ucbopt.data.sheet import Sheet, summary_of
from ucbopt.errors import quote


def summary_rows(
    sheet: Sheet, found: Scan, layout: Layout, values: Array, kept: Array
) -> list[int]:
    """Indices of totals among the `kept` rows. Refuses a row that may or may not be one."""
    rows = {index: row for index, row in found.unusual.items() if kept[index]}
    named = {
        index: text
        for index, row in rows.items()
        for text in layout.labels(row).values()
        if SUMMARY_WORD.search(text)
    }
    if len(named) > max(kept.sum() / 2, 2) and len(set(named.values())) <= len(named) / 2:
        named = {}  # The word is a category here, as in a column that says "Total" throughout.
    undated = {index for index, row in rows.items() if not layout.is_dated(row)}
    ordinary = kept.copy()
    ordinary[[*named, *(undated if found.dated_columns else ())]] = False
    at = np.flatnonzero(ordinary if ordinary.any() else kept)
    if not len(at):
        return []

    values = np.clip(values, -1e100, 1e100)  # so that sums of absurd cells stay finite
    counted = kept.copy()
    counted[list(named)] = False
    sums = np.vstack(
        [
            np.zeros(values.shape[1]),
            np.where(counted[:, None], np.nan_to_num(values), 0).cumsum(axis=0),
        ]
    )
    counts = np.append(0, (counted & (np.nan_to_num(values) != 0).any(axis=1)).cumsum())

    def is_sum(index: int, start: int, stop: int, least_rows: int, tolerance: float) -> bool:
        given = ~np.isnan(values[index])
        total = (sums[stop] - sums[start])[given]
        enough = counts[stop] - counts[start] >= least_rows and total.any()
        return bool(enough and np.allclose(values[index, given], total, rtol=tolerance, atol=0))

    totals: list[int] = []
    for index in sorted(undated | set(named) | ({int(at[-1])} & rows.keys())):
        start = totals[-1] + 1 if totals else 0
        labels, at_edge = layout.labels(rows[index]), not at[0] <= index <= at[-1]
        date = labels.get(found.dated_columns[0], "") if found.dated_columns else None
        if index in named:
            spans = (start, index), (0, index), (index + 1, len(values))
            least = 1 if index in undated else 2
            is_total = any(is_sum(index, *span, least, 2e-3) for span in spans)
            is_bare = len(re.findall(r"[^\W\d_]+", SUMMARY_WORD.sub("", named[index]))) == 0
            is_total |= at_edge and index in undated and (is_bare or date is not None)
            is_doubtful = index in undated or (is_bare and at_edge)
        elif index not in undated:
            # A total may carry the date on which the period ended.
            is_total, is_doubtful = False, is_sum(index, 0, index, 5, 1e-9)
        else:
            adds_up = any(is_sum(index, begin, index, 3, 1e-9) for begin in (start, 0))
            adds_up |= index <= at[0] and is_sum(index, index + 1, len(values), 3, 1e-9)
            is_total = at_edge and (adds_up or (bool(date) and _is_statistic(values, at, index)))
            is_doubtful = (adds_up and (date is not None or index in (at[0], at[-1]))) or (
                at_edge and bool(date) and not re.search(r"\d", date or "")
            )
        if is_total:
            totals.append(index)
        elif is_doubtful:
            sheet.fail(
                found.lines[index],
                f"{quote(summary_of(rows[index]))} may be a total or a note and not an "
                "observation. If it is one of those, delete it. If it is an observation, label "
                "it like the others or move it among them.",
            )
    return totals


def _is_statistic(values: Array, observations: Array, index: int) -> bool:
    table = values[observations]
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < 3:
        return False
    statistics = [f(table, axis=0) for f in (np.sum, np.mean, np.median, np.min, np.max)]
    statistics += [
        table.std(axis=0),
        table.std(axis=0, ddof=1),
        np.full(table.shape[1], len(table)),
    ]
    return any(np.allclose(values[index], each, rtol=2e-3, atol=0) for each in statistics)
