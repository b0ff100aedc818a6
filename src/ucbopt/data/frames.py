"""Tables whose columns have types: DataFrames and Parquet files."""

import numbers
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ucbopt import limits
from ucbopt.arrays import Array, chunks
from ucbopt.data.header import find_header
from ucbopt.data.sheet import Cell, Rows, Sheet
from ucbopt.errors import InputError, quote

if TYPE_CHECKING:
    import pandas as pd


def frame_sheet(frame: "pd.DataFrame", wanted: Sequence[str]) -> Sheet:
    import pandas as pd

    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    series = [frame.iloc[:, position] for position in range(len(names))]
    if not pd.api.types.is_numeric_dtype(frame.index):
        # An index of labels may mark a total.
        names, series = [*names, ""], [*series, pd.Series(frame.index.to_flat_index())]

    def cells(position: int, rows: slice) -> list[Cell]:
        column = series[position].iloc[rows]
        if str(column.dtype).lower() == "float32":
            return list(widened(column.to_numpy(np.float32, na_value=np.nan)).tolist())
        if pd.api.types.is_any_real_numeric_dtype(column):
            return list(column.to_numpy(float, na_value=float("nan")).tolist())
        if pd.api.types.is_datetime64_any_dtype(column):
            column = column.astype(str)
        return [_cell(each) for each in column.astype(object).where(column.notna(), None)]

    return _sheet("the DataFrame", names, len(frame), cells, wanted)


def parquet_sheet(content: bytes, name: str, wanted: Sequence[str]) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        if file.metadata.num_rows * file.metadata.num_columns > limits.DATA_VALUES:
            raise InputError(f"{name}: more than the limit of {limits.DATA_VALUES:,} cells.")
        # If one of Arrow's threads still holds Python's bytes at exit, the process aborts.
        table = file.read(use_threads=False)
        table.validate(full=True)
        names = table.column_names
        columns = [
            c.cast(pa.string()) if pa.types.is_temporal(c.type) else c for c in table.columns
        ]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name}: this cannot be read as Parquet ({quote(error)}).") from None

    def cells(position: int, rows: slice) -> list[Cell]:
        values = columns[position][rows].to_pylist()
        if pa.types.is_float32(columns[position].type):
            values = widened(np.array(values, dtype=np.float32)).tolist()
        return [_cell(each) for each in values]

    return _sheet(name, names, table.num_rows, cells, wanted)


def widened(values: Array) -> Array:
    """Single-precision numbers as the decimals they stand for, so that 0.3 is not above 0.3."""
    return values.astype(str).astype(float)


def _cell(value: Any) -> Cell:
    if type(value) is float or type(value) is str:
        return value
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return float(str(value)) if isinstance(value, int | Decimal) else float(value)
    return "" if value is None else str(value)


def _sheet(
    name: str,
    names: Sequence[str],
    count: int,
    cells: Callable[[int, slice], list[Cell]],
    wanted: Sequence[str],
) -> Sheet:
    def body(at_once: int) -> Iterator[Rows]:
        for rows in chunks(count, 1, at_once):
            columns = [cells(position, rows) for position in range(len(names))]
            yield range(rows.start + 1, rows.stop + 1), list(zip(*columns, strict=True))

    columns = find_header([names], wanted).columns(wanted, name)
    return Sheet(name, names, columns, body, unit="row", dot_is_decimal=True, every_row_counts=True)
