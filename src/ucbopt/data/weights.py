"""A column of scenario probabilities: reads one that is named, and spots one that is not."""

from collections.abc import Collection

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.data.cells.names import column_named, folded, matching_columns, spelt_once
from ucbopt.data.cells.parsing import Kind, are_numbers, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.rows.records import Records

# These headings, with or without "scenario" before them, say enough by themselves.
_PLAIN_NAMES = {
    "probability", "probabilities", "prob", "probs", "proba", "chance", "chances", "likelihood",
    "wahrscheinlichkeit", "probabilité", "probabilidad", "probabilità", "probabilidade",
    "scenarioweight", "scenarioweights",
}  # fmt: skip
# These are also ordinary measures, so their values must sum to about 1 or to 100.
_VAGUE_NAMES = {"weight", "weights", "w", "p", "pr", "pct", "percent", "share", "freq", "frequency"}
_ROUGH_SUM = 0.02  # as of three times 0.33
_FIRST_CELLS = 20


def weights_column(records: Records) -> int:
    """Returns the column that `--weights` names, if the table's rows can have weights."""
    table, form, reading = records.table, records.form, records.reading
    assert reading.weights is not None
    if form.items is not None or reading.per is not None:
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
    values, all_kinds = read_columns(table, [column])
    kinds = np.full_like(all_kinds, Kind.BLANK)
    kinds[rows] = all_kinds[rows]
    is_blank = kinds[rows, 0] == Kind.BLANK
    if is_blank.any() and not records.reading.drop_missing:
        table.fail(
            rows[is_blank.argmax()],
            f"the column {table.heading(column)} has no weight. Fill it in, with 0 for a scenario "
            "that cannot occur.",
        )
    largest = np.array([np.inf])
    values, notes = settled_values(table, [column], values, kinds, records.reading.decimal, largest)
    weights = np.where(are_numbers(kinds), values, np.nan)[:, 0]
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


def as_chances(
    weights: Array, table: Table, column: int
) -> tuple[Array, tuple[str, ...], tuple[str, ...]]:
    """Returns (rows,) weights scaled to sum to 1, and the notes and the warnings on that."""
    heading, total = table.heading(column), float(weights.sum())
    if not 0 < total < np.inf:
        raise InputError(f"{table.name}: the weights in the column {heading} sum to {total:g}.")
    chances = weights / total
    scaled = f"The weights in the column {heading} sum to {total:.10g}, and were divided by that."
    if abs(total - 1) <= tolerances.SUM_OF_MANY:
        return chances, (), ()
    are_counts = (weights == np.round(weights)).all()
    if are_counts or _is_near(total, (1, 100), tolerances.PROBABILITY_SUM):
        return chances, (scaled,), ()
    doubt = "If they are probabilities, a scenario is missing, repeated or mistyped."
    return chances, (), (f"{scaled} {doubt}",)


def unused_weights(records: Records, used: Collection[str] = ()) -> tuple[str, ...]:
    """Returns a warning if a column looks like probabilities, and no option or quantity uses it."""
    table, form = records.table, records.form
    if records.reading.weights is not None or len(records.rows) < 2:
        return ()
    taken = {*form.wanted, form.item_column, records.date_column, *records.selection.columns}
    for columns in matching_columns(table, spelt_once(used)):
        taken.update(columns)
    for column in range(len(table.header)):
        if column not in taken and _looks_like_chances(records, column):
            return (
                f"The column {table.heading(column)} looks like probabilities, but it is not used: "
                "every row counts the same. If the rows are scenarios, name it with --weights, "
                "which solve --method saa and evaluate take.",
            )
    return ()


def _looks_like_chances(records: Records, column: int) -> bool:
    table, rows = records.table, records.rows
    name = folded("".join(c for c in table.header[column] if c.isalpha()))
    is_plain = name in _PLAIN_NAMES or name.removeprefix("scenario") in _PLAIN_NAMES
    # Most columns are ruled out by their first cells, without being read.
    first = [read_cell(cell) for cell in table.columns[column].cells(rows[:_FIRST_CELLS].tolist())]
    numbers = [value for value, kind in first if kind < Kind.BLANK]
    if not numbers or min(numbers) < 0:
        return False
    if is_plain:
        return True
    is_vague = name in _VAGUE_NAMES or "prob" in name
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
