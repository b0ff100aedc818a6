"""A column of scenario probabilities: reads one that is named, and spots one that is not."""

import re

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.data.cells.names import column_named, folded
from ucbopt.data.cells.parsing import Kind, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import read_numbers
from ucbopt.data.rows.forms import numeric_columns
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError

# These headings, with or without "scenario" before them, say enough by themselves.
_PLAIN_NAMES = {
    "probability", "probabilities", "prob", "probs", "proba", "chance", "chances", "likelihood",
    "wahrscheinlichkeit", "probabilité", "probabilidad", "probabilità", "probabilidade",
    "scenarioweight", "scenarioweights",
}  # fmt: skip
# These are also ordinary measures, so their values must sum to about 1 or to 100.
_VAGUE_NAMES = {"weight", "weights", "w", "p", "pr", "pct", "percent", "share", "freq", "frequency"}
# These head the counts of a tally, in a table that has no dates.
_TALLY_NAMES = {
    "frequency", "frequencies", "freq", "occurrences", "tally", "häufigkeit", "fréquence",
    "frecuencia", "frequenza", "frequência", "howoften", "timesseen", "timesobserved",
}  # fmt: skip
# So may these, if they are the only other numbers and no row's values come twice.
_VAGUE_TALLY = re.compile(
    "(?:numberof|noof|num|n)?(?:counts?|days|nights|weeks|months|times|cases|obs|observations)|"
    "n|weights?|anzahl|tage"
)
_MOST_ROUNDING = 0.05
_ROUGH_SUM = 0.02  # as of three times 0.33
_FIRST_CELLS = 20


def weights_column(records: Records) -> int:
    """Returns the column that `--weights` names, if the table's rows can have weights."""
    table, form, reading = records.table, records.form, records.reading
    assert reading.weights is not None
    if form.items is not None or reading.per is not None or reading.empty_days == "zero":
        raise InputError(
            f"{table.name}: --weights needs one row for each scenario, and this table's rows are "
            "combined, as by --item or --per. Give each quantity a column of its own."
        )
    column = column_named(table, reading.weights, "--weights")
    if column in form.wanted:
        raise InputError(
            f"{table.name}: --weights names {table.heading(column)}, an uncertain quantity."
        )
    return column


def read_weights(records: Records, column: int) -> tuple[Array, list[str]]:
    """Returns (table rows,) weights as written, with NaN for a row to drop, and notes on them."""
    table, rows = records.table, records.rows
    is_blank = read_columns(table, [column])[1][rows, 0] == Kind.BLANK
    if is_blank.any() and not records.reading.drop_missing:
        table.fail(
            rows[is_blank.argmax()],
            f"the column {table.heading(column)} has no weight. Fill it in, with 0 for a scenario "
            "that cannot occur.",
        )
    weights, notes = read_numbers(table, column, rows, records.reading.decimal)
    is_wrong = ~is_blank & ~(np.isfinite(weights[rows]) & (weights[rows] >= 0))
    if is_wrong.any():
        row = rows[is_wrong.argmax()]
        table.fail(row, f"{table.mention(row, column)} is no weight. Give a number from 0 up.")
    positive = rows[weights[rows] > 0]
    is_percent = _has_percent_sign(table, column)[positive]
    if is_percent.any() and not is_percent.all():
        row = positive[is_percent.argmax()]
        table.fail(
            row,
            f"{table.mention(row, column)} has a percent sign, and other weights have none. Write "
            "them all in one way.",
        )
    return weights, notes


def as_chances(records: Records, weights: Array, column: int) -> tuple[Array, tuple[str, ...]]:
    """Returns (rows,) weights scaled to sum to 1, and a note on that."""
    table = records.table
    heading, total = table.heading(column), float(weights.sum())
    if not 0 < total < np.inf:
        raise InputError(f"{table.name}: the weights in the column {heading} sum to {total:g}.")
    if abs(total - 1) <= tolerances.SUM_OF_MANY:
        return weights / total, ()
    sums = f"weights in the column {heading} sum to {total:.10g}"
    is_percent = "%" in table.header[column] or _has_percent_sign(table, column).any()
    are_whole = (weights == np.round(weights)).all()
    are_counts = are_whole or weights.max() > 1
    if is_percent or not are_counts or _name(table, column) in _PLAIN_NAMES:
        # --where may have chosen a part of the scenarios on purpose.
        in_file = np.nan_to_num(read_columns(table, [column])[0][records.file_rows, 0])
        if not _make_a_whole(weights) and not _make_a_whole(in_file):
            raise InputError(
                f"{table.name}: the {sums}, so a scenario is missing, repeated or mistyped. Make "
                "them sum to 1 or to 100, or give whole counts under a heading such as `count`."
            )
    return weights / total, (f"The {sums}, and were divided by that.",)


def _make_a_whole(weights: Array) -> bool:
    """Tells whether the weights sum to 1 or to 100, but for the rounding of their last digits."""
    places = next((n for n in range(9) if np.allclose(weights, weights.round(n), 0, 1e-12)), 9)
    rounding = np.count_nonzero(weights) * 10.0**-places / 2
    return any(
        _is_near(
            float(weights.sum()),
            (whole,),
            float(np.clip(rounding / whole, tolerances.PROBABILITY_SUM, _MOST_ROUNDING)),
        )
        for whole in (1, 100)
    )


def looks_like_weights(records: Records, column: int) -> bool:
    """Tells whether the column seems to hold unequal probabilities, or the counts of a tally."""
    table, rows = records.table, records.rows
    if len(rows) < 2 or column in records.selection.fixed:
        return False
    name = _name(table, column)
    is_plain = name in _PLAIN_NAMES
    # Most columns are ruled out by their first cells, without being read.
    first = [read_cell(cell) for cell in table.columns[column].cells(rows[:_FIRST_CELLS].tolist())]
    numbers = [value for value, kind in first if kind < Kind.BLANK]
    if not numbers or min(numbers) < 0:
        return False
    is_tally = name in _TALLY_NAMES or _VAGUE_TALLY.fullmatch(name)
    if (is_plain or is_tally) and not _has_dates(records):
        values = read_columns(table, [column])[0][rows, 0]
        if len(np.unique(values)) > 1 and (is_plain or _is_tally(records, values, column)):
            return True
    is_vague = is_plain or name in _VAGUE_NAMES or "prob" in name or "freq" in name
    is_percent = "%" in table.header[column] or "%" in table.columns[column].text(rows[0])
    totals = (1, 100) if is_vague or is_percent else (1,)
    tolerance = _ROUGH_SUM if is_vague else tolerances.PROBABILITY_SUM
    if sum(numbers) > max(totals) * (1 + tolerance):
        return False
    values = read_columns(table, [column])[0][:, 0]
    # --where may have chosen one whole set of scenarios, or a part of one.
    return any(
        _are_chances(values[chosen], totals, tolerance) for chosen in (rows, records.file_rows)
    )


def _name(table: Table, column: int) -> str:
    name = folded("".join(filter(str.isalpha, table.header[column])))
    return name if name in _PLAIN_NAMES else name.removeprefix("scenario")


def _has_dates(records: Records) -> bool:
    if isinstance(records.dates, InputError):
        return isinstance(records.dates, AmbiguousDatesError | RivalDatesError)
    return not np.isnat(records.dates[records.rows]).all()


def _is_tally(records: Records, values: Array, column: int) -> bool:
    counts = values[~np.isnan(values)]
    if _name(records.table, column) in _TALLY_NAMES:
        return bool((counts == counts.round()).all() or counts.max() <= 1)
    is_row_number = len(counts) > 3 and (np.diff(counts) == 1).all()
    is_alone = set(numeric_columns(records.table, column)) <= {*records.form.wanted, 0}
    are_distinct = len(np.unique(records.values[records.rows], axis=0)) == len(records.rows)
    return (
        bool((counts == counts.round()).all() and is_alone and are_distinct) and not is_row_number
    )


def _are_chances(values: Array, totals: tuple[int, ...], tolerance: float) -> bool:
    """Equal values would change nothing, and mostly zeros are a flag or a rare discount."""
    if not (values >= 0).all() or np.ptp(values) == 0:
        return False
    total = float(values.sum())
    if not _is_near(total, (1,), tolerance):
        tolerance = tolerances.PROBABILITY_SUM  # Kilograms come near 100 too often.
    is_spread = np.count_nonzero(values) >= max(2, len(values) / 2)
    return bool(is_spread and _is_near(total, totals, tolerance))


def _is_near(total: float, targets: tuple[int, ...], tolerance: float) -> bool:
    return any(abs(total / target - 1) <= tolerance + tolerances.SUM_OF_MANY for target in targets)


def _has_percent_sign(table: Table, column: int) -> Array:
    return table.columns[column].patterns.where(lambda text: "%" in text)
