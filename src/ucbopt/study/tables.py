"""The per-replication Parquet files.

PyArrow's converters import pandas, which would double the time of a short job. Columns go
through plain buffers instead.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ucbopt.base.arrays import Array
from ucbopt.base.files import PathLike, replacing

# Columns of equal length by name. The rows are in the order of the column `replication`.
Table = Mapping[str, Array]


def write_table(path: PathLike, columns: Table) -> None:
    arrays = []
    for values in columns.values():
        if values.dtype == bool:
            kind, content = pa.bool_(), np.packbits(values, bitorder="little")
        else:
            kind, content = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
        arrays.append(pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(content)]))
    with replacing(path) as temporary, pa.OSFile(str(temporary), "wb") as stream:
        pq.write_table(pa.Table.from_arrays(arrays, list(columns)), stream, use_dictionary=False)


def read_table(path: PathLike) -> dict[str, Array]:
    """Reads the numeric columns."""
    # If one of Arrow's threads still holds a Python file object at exit, the process aborts.
    with pa.OSFile(str(path)) as stream:
        table = pq.ParquetFile(stream, pre_buffer=False).read(use_threads=False)
    return {
        name: np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not pa.types.is_boolean(column.type)
    }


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
