"""Tables whose columns have types: DataFrames and Parquet files."""

import json
import numbers
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.column import Cell, Column, Part
from ucbopt.data.cells.extent import check_cells, check_unpacked
from ucbopt.data.cells.table import Table

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 20_000


def frame_table(frame: "pd.DataFrame") -> Table:
    import pandas as pd

    names = [_column_name(label) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    if not pd.api.types.is_numeric_dtype(frame.index) or frame.index.name is not None:
        # An index may hold the dates, or mark a total.
        for level, name in enumerate(frame.index.names):
            is_usable = name is not None and str(name) not in names
            names.append(str(name) if is_usable else "")
            columns.append(pd.Series(frame.index.get_level_values(level)))
    cells = [_series_cells(column) for column in columns]
    table = _typed_table("the DataFrame", names, cells, len(frame), is_frame=True)
    return _with_zones(table, [column.dtype for column in columns])


def _with_zones(table: Table, types: Sequence[Any]) -> Table:
    """Adds the zones that pandas' or Arrow's types of the columns name."""
    zones = {column: getattr(kind, "tz", None) for column, kind in enumerate(types)}
    return replace(table, zones={column: str(zone) for column, zone in zones.items() if zone})


def _column_name(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _series_cells(column: "pd.Series[Any]") -> Part:
    import pandas as pd

    if column.dtype in (np.float64, np.int64):  # A wide table has thousands of these.
        return column.to_numpy(float)
    if str(column.dtype).lower() == "float32":
        return widened(column.to_numpy(np.float32, na_value=np.nan))
    if pd.api.types.is_any_real_numeric_dtype(column):
        return column.to_numpy(float, na_value=float("nan"))
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if pd.api.types.is_datetime64_any_dtype(column):
        # Dates repeat in a long table, and writing one out is slow.
        codes, dates = pd.factorize(column)
        texts = [*dates.astype(str).tolist(), ""]
        return list(map(texts.__getitem__, codes.tolist()))
    return _cells(column.astype(object).where(column.notna(), None).tolist())


def parquet_table(content: bytes, name: str) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(
            pa.BufferReader(content), pre_buffer=False, page_checksum_verification=True
        )
        _check_parquet_size(name, file.metadata)
        # If one of Arrow's threads still holds Python's bytes at exit, the process aborts.
        table = file.read(use_threads=False)
        table.validate(full=True)
        names = table.column_names
        cells = list(map(_arrow_cells, table.columns, table.schema))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: this cannot be read as Parquet ({quote(error)}).") from None
    typed = _typed_table(name, names, cells, table.num_rows, is_frame=False)
    return _with_zones(typed, table.schema.types)


def _check_parquet_size(name: str, metadata: Any) -> None:
    check_cells(name, metadata.num_rows * metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    check_cells(name, sum(chunk.num_values for chunk in chunks))  # A cell may hold a list.
    check_unpacked(name, sum(chunk.total_uncompressed_size for chunk in chunks))


def _period_frequency(field: Any) -> str | None:
    """Returns the frequency of a column of pandas' periods, which are stored as their numbers."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    facts = field.metadata or {}
    if facts.get(b"ARROW:extension:name") != b"pandas.period":
        return None
    return str(json.loads(facts.get(b"ARROW:extension:metadata", b"{}")).get("freq"))


def _arrow_cells(column: Any, field: Any) -> Part:
    import pyarrow as pa

    if (frequency := _period_frequency(field)) is not None:
        import pandas as pd

        no_date = np.iinfo(np.int64).min
        ordinals = [no_date if number is None else number for number in column.to_pylist()]
        return _series_cells(pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
    if pa.types.is_float32(column.type):
        return widened(np.array(column.to_pylist(), dtype=np.float32))
    if pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
        return np.array(column.to_pylist(), dtype=float)
    # Arrow's text for a duration is a bare count of a unit that the user never sees.
    if pa.types.is_temporal(column.type) and not pa.types.is_duration(column.type):
        column = column.cast(pa.string())
    return _cells(column.to_pylist())


def widened(values: Array) -> Array:
    """Returns single-precision numbers as the decimals they stand for, so 0.3 is not above 0.3."""
    return values.astype(str).astype(float)


def _cells(values: list[Any]) -> list[Cell]:
    return values if set(map(type, values)) == {str} else list(map(_cell, values))


def _cell(value: Any) -> Cell:
    if type(value) is float or type(value) is str:
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | Decimal):
        return float(str(value))  # By way of text, a huge integer is infinite and no error.
    if isinstance(value, numbers.Real):
        return float(value)
    return str(value)


def _typed_table(
    name: str, names: Sequence[str], columns: Sequence[Part], row_count: int, *, is_frame: bool
) -> Table:
    starts = range(0, row_count, _ROWS_AT_ONCE)
    return Table(
        name,
        header=[text.strip().removesuffix(" 00:00:00") for text in names],
        columns=[
            Column(cells[start : start + _ROWS_AT_ONCE] for start in starts) for cells in columns
        ],
        lines=np.arange(1, row_count + 1),
        lengths=np.full(row_count, len(names)),
        spills=np.zeros(row_count, dtype=bool),
        unit="row",
        dot_is_decimal=True,
        is_typed=True,
        is_frame=is_frame,
    )
