"""What the user is told about rows that were skipped, or that are in doubt."""

from typing import NoReturn

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import listing, quote
from ucbopt.data.cells.table import Table, summary_of
from ucbopt.data.reading import line_ranges
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.verdicts import Sign, Verdicts

_MOST_NOTES = 10
_REASONS = {
    Sign.LABEL: "is labelled like a summary or a note",
    Sign.FORM: "lacks the date or label that the other rows have",
    Sign.ARITHMETIC: "has numbers that follow from those of other rows",
    Sign.NO_NUMBERS: "has no numbers",
    Sign.PLACE: "stands apart, below the others",
}


def skipped_notes(form: Form, verdicts: Verdicts) -> list[str]:
    """Returns a note for each title and skipped row, or for the first few and one for the rest."""
    table, skipped = form.table, np.flatnonzero(verdicts.skipped)
    # Where the dates run across, one line has become many rows.
    _, first_of_line = np.unique(table.lines[skipped], return_index=True)
    skipped = skipped[first_of_line]
    titles = [(line, summary_of(row)) for line, row in table.titles if summary_of(row)]
    notes = [f"Skipped {table.unit} {line}, a title: {quote(title)}." for line, title in titles]
    for row in skipped[:_MOST_NOTES]:
        reasons = [reason for sign, reason in _REASONS.items() if verdicts.signs[row] & sign]
        notes.append(
            f"Skipped {table.unit} {table.lines[row]}, {_quoted(form, verdicts, row)}: it "
            f"{' and '.join(reasons[:2])}."
        )
    lines = [line for line, _ in titles] + table.lines[skipped].tolist()
    if len(lines) <= _MOST_NOTES:
        return notes
    rest = f"Also skipped, for like reasons: {table.unit}s {listing(lines[_MOST_NOTES:], 30)}."
    return [*notes[:_MOST_NOTES], rest]


def check_doubts(form: Form, verdicts: Verdicts, rows: Array) -> None:
    """Refuses if a row at these indices is in doubt."""
    table, doubtful = form.table, rows[verdicts.doubtful[rows]]
    if not len(doubtful):
        return
    first = doubtful[0]
    reasons = [reason for sign, reason in _REASONS.items() if verdicts.signs[first] & sign]
    doubt = (
        f"{_quoted(form, verdicts, first)} may be a total or a note and not an observation: it "
        f"{' and '.join(reasons)}."
    )
    line_count = len(np.unique(table.lines[doubtful]))
    if line_count > 1:
        doubt += f" {line_count:,} rows are in doubt."
    table.fail(first, f"{doubt} {_ways_out(table, doubtful)}")


def refuse_copies(table: Table, copies: Array, original: int) -> NoReturn:
    """Refuses the rows at these indices, of which the first repeats the row at `original`."""
    table.fail(
        copies[0],
        f"the lines from here repeat those from {table.unit} {table.lines[original]}, as when "
        f"exports overlap or are pasted twice. They would count twice. {_ways_out(table, copies)}",
    )


def check_one_table(form: Form, verdicts: Verdicts, is_settled: Array) -> None:
    """Refuses if a second table starts at a row that (rows,) `is_settled` does not mark."""
    table, starts = form.table, np.flatnonzero(verdicts.starts_table & ~is_settled)
    if not len(starts):
        return
    first, last = table.lines[starts[0]], table.lines[-1]
    table.fail(
        starts[0],
        f"a second table seems to start here, at {_quoted(form, verdicts, starts[0])}. If the "
        "same table goes on below, leave out only the rows of text, with "
        f"{_option(table, 'skip', line_ranges(table.lines[starts]))}. If it is another, give "
        f"{_option(table, 'skip', f'{first}-{last}')}.",
    )


def _ways_out(table: Table, rows: Array) -> str:
    lines = line_ranges(table.lines[rows])
    keep = _option(table, "keep", "all" if lines.endswith("...") else lines)
    return f"Keep what is real with {keep}, or else give {_option(table, 'skip', lines)}."


def _option(table: Table, verb: str, lines: str) -> str:
    return f"{verb}_rows='{lines}'" if table.is_frame else f"--{verb}-rows {lines}"


def _quoted(form: Form, verdicts: Verdicts, row: int) -> str:
    """Returns the row's label, date, item and quantities. Other cells may be private."""
    cells = form.table.row(row)
    naming = {int(verdicts.label_column[row]), verdicts.date_column, form.item_column}
    shown = {column for column, text in enumerate(cells) if text and column in naming}
    if not shown and "@" not in cells[0]:
        shown = {0}
    return quote(summary_of([cells[column] for column in sorted({*shown, *form.wanted})]))
