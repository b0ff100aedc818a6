"""The per-replication Parquet files.

PyArrow's converters import pandas, which would double the time of a short job. Columns go
through plain buffers instead.
"""

import pickle
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.base.files import PathLike, replacing
from ucbopt.base.python_files import pickled_for_same_files

# Columns of equal length by name. The rows are in the order of the column `replication`.
Table = Mapping[str, Array]


def write_table(path: PathLike, columns: Table) -> None:
    arrays = [_as_arrow(values) for values in columns.values()]
    with replacing(path) as temporary, pa.OSFile(str(temporary), "wb") as stream:
        pq.write_table(pa.Table.from_arrays(arrays, list(columns)), stream, use_dictionary=False)


def read_table(path: PathLike) -> dict[str, Array]:
    """Reads the numeric columns."""
    return _numbers_in(_read(path))


def read_decisions(path: PathLike) -> dict[str, Array]:
    """Reads any fitted objects as well. The problem's Python file must have been loaded."""
    columns = _read(path)
    return _numbers_in(columns) | {
        name: pickle.loads(column[0].as_py())
        for name, column in columns.items()
        if pa.types.is_large_binary(column.type)
    }


def _read(path: PathLike) -> dict[str, pa.ChunkedArray]:
    # If one of Arrow's threads still holds a Python file object at exit, the process aborts.
    with pa.OSFile(str(path)) as stream:
        table = pq.ParquetFile(stream, pre_buffer=False).read(use_threads=False)
    return dict(zip(table.column_names, table.columns, strict=True))


def _numbers_in(columns: Mapping[str, pa.ChunkedArray]) -> dict[str, Array]:
    return {
        name: np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
        for name, column in columns.items()
        if pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    }


def _as_arrow(values: Array) -> pa.Array:
    if values.dtype == object:
        # The first cell holds them all, so that what the objects share is stored once.
        return pa.array([_pickled(values), *[None] * (len(values) - 1)], pa.large_binary())
    if values.dtype == bool:
        kind, content = pa.bool_(), np.packbits(values, bitorder="little")
    else:
        kind, content = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(content)])


def _pickled(objects: Array) -> bytes:
    try:
        return pickled_for_same_files(objects)
    except Exception as error:  # An object's own code may raise anything.
        raise InputError(
            f"a study stores what `fit` returns, and that cannot be pickled: {error}. Return an "
            "object that holds no open file, lock or solver."
        ) from error


def spread_out(prefix: str, names: Sequence[str], values: Array) -> dict[str, Array]:
    """A flat column for each name, from (..., names) values.

    The prefix keeps users' names apart from ours.
    """
    return {f"{prefix}.{name}": values[..., index].ravel() for index, name in enumerate(names)}


def gathered(prefix: str, table: Table) -> Array:
    """The columns that `spread_out` made, as a (replications, rows of one, names) array."""
    columns = [values for name, values in table.items() if name.startswith(f"{prefix}.")]
    return np.column_stack(columns).reshape(len(replications_of(table)), -1, len(columns))


def replications_of(table: Table) -> range:
    return range(int(table["replication"][0]), int(table["replication"][-1]) + 1)
