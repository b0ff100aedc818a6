"""Tables whose columns have types: DataFrames and Parquet files."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.extent import check_cells, check_unpacked
from ucbopt.data.cells.table import Cell, Column, Row, Table

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 20_000


def frame_table(frame: "pd.DataFrame") -> Table:
    import pandas as pd

    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    series = [frame.iloc[:, position] for position in range(len(names))]
    if not pd.api.types.is_numeric_dtype(frame.index) or frame.index.name is not None:
        # An index may hold the dates, or mark a total.
        for level, name in enumerate(frame.index.names):
            names.append("" if name is None or str(name) in names else str(name))
            series.append(pd.Series(frame.index.get_level_values(level)))

    def cells(column: "pd.Series[Any]") -> Row | Array:
        if str(column.dtype).lower() == "float32":
            return widened(column.to_numpy(np.float32, na_value=np.nan))
        if pd.api.types.is_any_real_numeric_dtype(column):
            return column.to_numpy(float, na_value=float("nan"))
        if pd.api.types.is_datetime64_any_dtype(column):
            column = column.astype(str)
        return [_cell(each) for each in column.astype(object).where(column.notna(), None)]

    return _table("the DataFrame", names, len(frame), [cells(each) for each in series], True)


def parquet_table(content: bytes, name: str) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        _check_parquet_size(name, file.metadata)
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

    def cells(column: Any) -> Row | Array:
        if pa.types.is_float32(column.type):
            return widened(np.array(column.to_pylist(), dtype=np.float32))
        if pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
            return np.array(column.to_pylist(), dtype=float)
        return [_cell(each) for each in column.to_pylist()]

    return _table(name, names, table.num_rows, [cells(each) for each in columns], False)


def _check_parquet_size(name: str, metadata: Any) -> None:
    check_cells(name, metadata.num_rows * metadata.num_columns)
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    parts = [group.column(at) for group in groups for at in range(group.num_columns)]
    check_cells(name, sum(part.num_values for part in parts))  # A cell may hold a list.
    check_unpacked(name, sum(part.total_uncompressed_size for part in parts))


def widened(values: Array) -> Array:
    """Single-precision numbers as the decimals they stand for, so that 0.3 is not above 0.3."""
    return values.astype(str).astype(float)


def _cell(value: Any) -> Cell:
    if type(value) is float or type(value) is str:
        return value
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return float(str(value)) if isinstance(value, int | Decimal) else float(value)
    return "" if value is None else str(value)


def _table(
    name: str, names: Sequence[str], count: int, cells: Sequence[Row | Array], is_frame: bool
) -> Table:
    starts = range(0, count, _ROWS_AT_ONCE)
    return Table(
        name,
        [each.strip().removesuffix(" 00:00:00") for each in names],
        [Column(own[start : start + _ROWS_AT_ONCE] for start in starts) for own in cells],
        lines=np.arange(1, count + 1),
        lengths=np.full(count, len(names)),
        spills=np.zeros(count, dtype=bool),
        unit="row",
        dot_is_decimal=True,
        is_typed=True,
        is_frame=is_frame,
    )
