"""The study's CSV files. A spreadsheet that opens one takes no name for a formula."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from ucbopt.base.files import PathLike, as_spreadsheet_text, write_text

Record = dict[str, Any]

_TEXT_COLUMNS = ("problem", "method", "baseline", "measure", "verdict", "service")
_WHOLE_COLUMNS = ("n_samples", "replications", "replication", "has_bound", "samples")


def write_csv(path: PathLike, columns: Sequence[str], records: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_written(record[column]) for column in columns] for record in records)
    write_text(path, text.getvalue())


def _written(value: object) -> str:
    if isinstance(value, str):
        return as_spreadsheet_text(value)
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"  # Adding zero turns -0 into 0.
    return str(value)


def read_csv(path: PathLike) -> list[Record]:
    with open(path, encoding="utf-8", newline="") as stream:
        return [
            {key: _read(key, text) for key, text in row.items()} for row in csv.DictReader(stream)
        ]


def _read(column: str, text: str) -> str | float:
    if column in _TEXT_COLUMNS:
        return text.removeprefix("'")
    return int(text) if column in _WHOLE_COLUMNS else float(text)
