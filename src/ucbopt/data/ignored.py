"""`--ignore`: the columns from whose headings and cells nothing is to be concluded."""

import re

from ucbopt.base.options import as_names
from ucbopt.data.cells.names import column_named
from ucbopt.data.cells.table import Table
from ucbopt.data.rows.records import Records


def ignored_columns(records: Records) -> set[int]:
    names = as_names(records.reading.ignore)
    return {column_named(records.table, name, "--ignore") for name in names}


def ignore_flag(table: Table, column: int) -> str:
    return f"--ignore {table.heading(column)}"


def words_of(heading: str) -> str:
    """Returns "sold out" for `Sold-out?`, `sold_out` and `soldOut`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
