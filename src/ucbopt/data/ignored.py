"""`--ignore`: the columns from whose headings and cells nothing is to be concluded."""

import re

from ucbopt.base.options import as_names
from ucbopt.data.cells.names import column_named
from ucbopt.data.cells.table import Table
from ucbopt.data.reading import Reading


def ignored_columns(table: Table, reading: Reading) -> set[int]:
    return {column_named(table, name, "--ignore") for name in as_names(reading.ignore)}


def ignore_flag(table: Table, column: int) -> str:
    return f"--ignore {table.heading(column)}"


def words_of(heading: str) -> str:
    """Returns "sold out" for `Sold-out?`, `sold_out` and `soldOut`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
