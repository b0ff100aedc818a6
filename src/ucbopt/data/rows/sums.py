"""Whether a row's numbers follow from those of other rows. `values` are (rows, columns)."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks

# Fewer rows, or smaller numbers, add up by chance.
CONVINCING_ROWS = 8
CONVINCING_SIZE = 30
_LONGEST_GROUP = 400
_CELLS_AT_ONCE = 50_000


def sums_and_means(
    values: Array, ordinary: Array, suspects: Array, tolerance: Array
) -> tuple[Array, Array]:
    """Returns (suspects,) whether each is the sum of a run of ordinary rows, and whether its mean.

    `ordinary` marks (rows,), `suspects` are indices, and `tolerance` is (suspects,). A run reaches
    from a suspect to the one before it, to the one after it or to the top, or is the whole table.
    """
    terms = np.where(ordinary[:, None], np.nan_to_num(values), 0)
    sum_above = _running_sum(terms)
    count_above = _running_sum(ordinary)
    nonzero_above = _running_sum(np.asarray(terms.any(axis=1)))

    # Suspects that stand together, as a total and a mean do, share their runs.
    stops = np.unique(np.concatenate([[0, len(values)], suspects]))
    stop_counts, firsts = np.unique(count_above[stops], return_index=True)
    stops = stops[firsts]
    stop = np.searchsorted(stop_counts, count_above[suspects])
    previous = stops[np.maximum(stop - 1, 0)]
    following = stops[np.minimum(stop + 1, len(stops) - 1)]
    top, bottom = np.zeros_like(suspects), np.full_like(suspects, len(values))

    claimed = values[suspects]
    sizes = np.nan_to_num(np.abs(claimed)).max(axis=1, initial=0)
    least_terms = np.where(sizes < CONVINCING_SIZE, 3, 2)
    is_sum = np.zeros(len(suspects), dtype=bool)
    is_mean = np.zeros(len(suspects), dtype=bool)
    for start, end in ((previous, suspects), (suspects, following), (top, suspects), (top, bottom)):
        total = sum_above[end] - sum_above[start]
        count = np.maximum(count_above[end] - count_above[start], 1)
        has_enough_terms = nonzero_above[end] - nonzero_above[start] >= least_terms
        is_sum |= has_enough_terms & _agree(claimed, total, tolerance)
        is_mean |= has_enough_terms & _agree(claimed, total / count[:, None], tolerance)
    return is_sum, is_mean


def are_rounded_statistics(values: Array, ordinary: Array, suspects: Array) -> Array:
    """Returns (suspects,) whether each is a mean, median or extreme of a group beside it.

    A group is a run of the (rows,) `ordinary`, or all of them. Whole numbers may be rounded.
    """
    members = np.flatnonzero(ordinary)
    places = np.searchsorted(members, suspects)
    stops = np.unique([0, *places, len(members)])
    is_statistic = np.zeros(len(suspects), dtype=bool)
    for index, stop in enumerate(np.searchsorted(stops, places)):
        claimed = np.nan_to_num(values[suspects[index]])
        slack = _rounding(claimed)
        runs = [
            members[stops[at] : stops[at + 1]] for at in (stop - 1, stop) if at + 1 < len(stops)
        ]
        if stop == len(stops) - 1:
            runs.append(members)
        for group in (np.nan_to_num(values[run]) for run in runs if len(run) > 1):
            statistics = [group.mean(0), np.median(group, axis=0), group.min(0), group.max(0)]
            is_statistic[index] |= (np.abs(statistics - claimed) <= slack).all(axis=1).any()
    return is_statistic


def sums_up_its_group(values: Array, groups: Array) -> tuple[Array, Array]:
    """Returns (rows,) whether each is the sum of the others in its group, and whether their mean.

    `groups` is (rows,). It takes two others.
    """
    group_sums = np.column_stack(
        [np.bincount(groups, np.nan_to_num(column)) for column in values.T]
    )
    counts = np.bincount(groups)
    is_sum, is_mean = np.zeros((2, len(values)), dtype=bool)
    for rows in chunks(len(values), values.shape[1], _CELLS_AT_ONCE):
        own, others_count = np.nan_to_num(values[rows]), counts[groups[rows]] - 1
        others_sum = group_sums[groups[rows]] - own
        others_mean = others_sum / np.maximum(others_count, 1)[:, None]
        are_sums = np.isclose(own, others_sum, rtol=tolerances.ROUNDED_TOTAL, atol=0)
        are_means = np.abs(own - others_mean) <= _rounding(own)
        is_sum[rows] = are_sums.all(axis=1) & (others_count >= 2)
        is_mean[rows] = are_means.all(axis=1) & (others_count >= 2)
    return is_sum, is_mean


def unmarked_totals(values: Array) -> Array:
    """Returns the indices of rows that sum their neighbours too clearly for chance."""
    if len(values) < 4 or not values.size:
        return np.zeros(0, dtype=int)
    values = np.nan_to_num(values)
    last = len(values) - 1
    if below_their_groups := _subtotals(values):
        return np.array(below_their_groups)
    if above_their_groups := _subtotals(values[::-1]):
        return np.array([last - row for row in above_their_groups])
    if (total := _total_of_rows_above(values)) is not None:
        return np.array([total])
    is_on_top = _total_of_rows_above(values[::-1]) == last
    return np.array([0] if is_on_top else [], dtype=int)


def _rounding(claimed: Array) -> Array:
    """Returns how far each of these means may be from the true one."""
    last_digit = np.where(claimed % 1 == 0, 0.5, 0.05)
    return np.asarray(last_digit + tolerances.ROUNDED_TOTAL * np.abs(claimed))


def _agree(values: Array, expected: Array, tolerance: float | Array) -> Array:
    """Returns (rows,) whether every number that a row has is as expected, and not all are zero."""
    is_off = np.abs(values - expected) > np.reshape(tolerance, (-1, 1)) * np.abs(expected)
    return np.asarray(~is_off.any(axis=1) & (np.nan_to_num(values) != 0).any(axis=1))


def _running_sum(terms: Array) -> Array:
    """Returns the sum of the terms above each row, and last of all the sum of all."""
    return np.insert(terms.cumsum(axis=0), 0, 0, axis=0)


def _subtotals(values: Array) -> list[int]:
    """Returns rows that each sum those since the one before, if they are too many for chance."""
    subtotals: list[int] = []
    start = term_count = 0
    while True:
        group = values[start : start + _LONGEST_GROUP]
        nonzero_so_far = group.any(axis=1).cumsum()[:-1]
        next_is_sum = _agree(group[1:], group.cumsum(axis=0)[:-1], tolerances.EXACT_TOTAL)
        ends_group = next_is_sum & (nonzero_so_far >= 2)
        if not ends_group.any():
            break
        last_term = int(ends_group.argmax())
        term_count += nonzero_so_far[last_term]
        subtotals.append(start + last_term + 1)
        start = subtotals[-1] + 1

    goes_far = len(subtotals) >= 4 or start > len(values) / 2
    if len(subtotals) < 2 or term_count < 6 or not goes_far:
        return []
    # Small whole numbers add up by chance, above all if they have both signs.
    sizes = np.abs(values[subtotals])
    largest_term = np.abs(np.delete(values[:start], subtotals, axis=0)).max()
    are_large = sizes.sum() >= CONVINCING_SIZE and sizes.max() > min(largest_term, 1000)
    have_fractions = (sizes % 1).any()
    return subtotals if are_large or have_fractions else []


def _total_of_rows_above(values: Array) -> int | None:
    """Returns the first row that is the sum of all above it."""
    # A sum stands out, whereas small counts and signed values equal one by chance.
    stands_out = _stand_out(values)
    rows = np.union1d(np.flatnonzero(stands_out.any(axis=1)), [len(values) - 1])
    # These arrays have a row for each candidate.
    candidates, count_above = values[rows], rows[:, None]
    sum_above = values.cumsum(axis=0)[rows - 1]
    nonzero_above = (values != 0).cumsum(axis=0, dtype=np.int32)[rows - 1]

    is_near_end = count_above >= max(len(values) - 5, CONVINCING_ROWS)
    tolerance = np.where(is_near_end, tolerances.ROUGH_TOTAL, tolerances.EXACT_TOTAL)
    is_sum = np.abs(candidates - sum_above) <= tolerance * np.abs(sum_above)

    sizes = np.abs(candidates)
    has_many_terms = (count_above >= CONVINCING_ROWS) & (nonzero_above >= 0.75 * CONVINCING_ROWS)
    is_last = count_above == len(values) - 1
    is_large_last = is_last & (sizes >= CONVINCING_SIZE) & (nonzero_above >= 3)
    convinces = is_sum & ((stands_out[rows] & has_many_terms) | is_large_last)

    is_total = convinces.any(axis=1) & (is_sum.mean(axis=1) >= 0.5)
    return int(rows[is_total.argmax()]) if is_total.any() else None


def _stand_out(values: Array) -> Array:
    """Marks the values that are more than twice the size of all above them."""
    largest = np.abs(values)
    np.maximum.accumulate(largest, out=largest)
    return np.insert(largest[1:] > 2 * largest[:-1], 0, False, axis=0)
