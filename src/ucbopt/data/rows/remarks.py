"""What the user is told about rows that were skipped, or that are in doubt."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing, quote
from ucbopt.data.cells.table import Table, summary_of
from ucbopt.data.reading import line_ranges
from ucbopt.data.rows.verdicts import Sign, Verdicts

_MOST_NOTES = 10
_REASONS = {
    Sign.LABEL: "is labelled like a summary or a note",
    Sign.FORM: "lacks the date or label that the other rows have",
    Sign.ARITHMETIC: "has numbers that follow from those of other rows",
    Sign.NO_NUMBERS: "has no numbers",
    Sign.PLACE: "stands apart, below the others",
}


def skipped_notes(table: Table, verdicts: Verdicts) -> list[str]:
    """Returns a note for each title and skipped row, or for the first few and one for the rest."""
    skipped = np.flatnonzero(verdicts.skipped)
    # Where the dates run across, one line has become many rows.
    _, first_of_line = np.unique(table.lines[skipped], return_index=True)
    skipped = skipped[first_of_line]
    titles = [(line, summary_of(row)) for line, row in table.titles if summary_of(row)]
    notes = [f"Skipped {table.unit} {line}, a title: {quote(title)}." for line, title in titles]
    for row in skipped[:_MOST_NOTES]:
        reasons = [reason for sign, reason in _REASONS.items() if verdicts.signs[row] & sign]
        notes.append(
            f"Skipped {table.unit} {table.lines[row]}, {_quoted(table, row)}: it "
            f"{' and '.join(reasons[:2])}."
        )
    lines = [line for line, _ in titles] + table.lines[skipped].tolist()
    if len(lines) <= _MOST_NOTES:
        return notes
    rest = f"Also skipped, for like reasons: {table.unit}s {listing(lines[_MOST_NOTES:], 30)}."
    return [*notes[:_MOST_NOTES], rest]


def check_doubts(table: Table, verdicts: Verdicts, rows: Array) -> list[str]:
    """Refuses if a row at these indices is in doubt. For a DataFrame, returns a warning instead."""
    doubtful = rows[verdicts.doubtful[rows]]
    if not len(doubtful):
        return []
    first = doubtful[0]
    reason = _REASONS[Sign(int(verdicts.signs[first]))]
    doubt = f"{_quoted(table, first)} may be a total or a note and not an observation: it {reason}."
    line_count = len(np.unique(table.lines[doubtful]))
    if line_count > 1:
        doubt += f" {line_count:,} rows are in doubt."
    lines = line_ranges(table.lines[doubtful])
    if not table.is_frame:
        keep = "all" if lines.endswith("...") else lines
        table.fail(first, f"{doubt} Decide with --skip-rows {lines} or --keep-rows {keep}.")
    return [
        f"In the DataFrame, row {table.lines[first]}: {doubt} What is in doubt was kept. "
        f"Leave it out with skip_rows='{lines}', or confirm it with keep_rows."
    ]


def check_one_table(table: Table, starts_table: Array) -> None:
    """Refuses if (rows,) `starts_table` marks any row."""
    if not starts_table.any():
        return
    row = int(starts_table.argmax())
    first, last = table.lines[row], table.lines[-1]
    table.fail(
        row,
        f"a second table seems to start here, at {_quoted(table, row)}. Leave it "
        f"out with --skip-rows {first}-{last}. If the same table goes on below, name only the "
        f"rows of text, as in --skip-rows {first}.",
    )


def _quoted(table: Table, row: int) -> str:
    return quote(summary_of(table.row(row)))
