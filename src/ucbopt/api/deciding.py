"""Applies a result's rules to new rows. It needs the result alone, and not its problem."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.base.quantity import Quantity
from ucbopt.data.samples import Samples, read_rows
from ucbopt.data.sources.opening import is_table
from ucbopt.model.rule_values import applied

if TYPE_CHECKING:
    from ucbopt.api.result import Result


def decisions_for(
    result: Result, rows: Any, only: str | Sequence[str] | None, reading: Mapping[str, Any]
) -> pd.DataFrame:
    """Returns a row of decisions for each of the rows."""
    names = _chosen(result, only)
    rules = {name: result.rules[name] for name in names if name in result.rules}
    seen = {quantity for rule in rules.values() for quantity in rule["slopes"]}
    rows = _as_table(rows)
    if not seen:
        index = _index_of_unread(rows)
        return pd.DataFrame({name: result.decision[name] for name in names}, index=index)

    wanted = [name for name in result.rule_inputs if name in seen]
    if not is_table(rows):
        rows = _seen_columns(rows, list(result.rule_inputs), wanted)
    quantities = [_quantity(name, result.rule_inputs[name]) for name in wanted]
    samples = read_rows(rows, quantities, **reading)
    columns, count = dict(zip(wanted, samples.values.T, strict=True)), len(samples.values)
    values = {
        name: applied(rules[name], columns, count) if name in rules else result.decision[name]
        for name in names
    }
    table = pd.DataFrame(values, index=_index(rows, samples))
    table.attrs = {"notes": list(samples.notes), "warnings": list(samples.warnings)}
    return table


def _chosen(result: Result, only: str | Sequence[str] | None) -> list[str]:
    known = [*result.decision, *result.rules]
    if only is None:
        return known
    names = [only] if isinstance(only, str) else list(only)
    for name in names:
        if name not in known:
            hint = suggest(name, known) or f" They are {listing(known)}."
            raise InputError(f"{quote(name)} is not one of the result's decisions.{hint}")
    return names


def _as_table(rows: Any) -> Any:
    """Returns a map, a list of maps or a Series as a DataFrame, and all else as it is."""
    if isinstance(rows, pd.Series):
        is_one_row = all(isinstance(label, str) for label in rows.index)
        if is_one_row:
            return pd.DataFrame([rows])
        return rows.to_numpy() if rows.name is None else rows.to_frame()
    if isinstance(rows, Mapping):
        is_one_row = all(np.ndim(value) == 0 for value in rows.values())
        return pd.DataFrame([dict(rows)] if is_one_row else dict(rows))
    if isinstance(rows, list) and rows and all(isinstance(row, Mapping) for row in rows):
        return pd.DataFrame(rows)
    return rows


def _index_of_unread(rows: Any) -> pd.Index:
    if isinstance(rows, pd.DataFrame):
        return rows.index
    # A file has no column to be read by, and one row stands for all of it.
    return pd.RangeIndex(1 if is_table(rows) else len(np.atleast_1d(rows)))


def _seen_columns(rows: Any, quantities: Sequence[str], wanted: Sequence[str]) -> Any:
    """An array has a column for each quantity, or just for those that the rules see."""
    try:
        array = np.asarray(rows, dtype=float)
    except (TypeError, ValueError):
        return rows  # The reader says what is wrong with it.
    if array.ndim == 2 and array.shape[1] == len(quantities):
        return array[:, [quantities.index(name) for name in wanted]]
    return array


def _quantity(name: str, stated: Mapping[str, Any]) -> Quantity:
    lower = -math.inf if stated["min"] is None else stated["min"]
    upper = math.inf if stated["max"] is None else stated["max"]
    column, *others = stated["columns"]
    return Quantity(name, lower, upper, column, None, tuple(others))


def _index(rows: Any, samples: Samples) -> pd.Index:
    """Returns labels that say which of the given rows each decision is for."""
    if len(samples.periods):
        return pd.Index(samples.periods, name="period")
    if isinstance(rows, pd.DataFrame) and len(rows) == len(samples.values):
        return rows.index
    if samples.origin is None:
        return pd.RangeIndex(len(samples.values))
    kept = samples.origin[0]
    return rows.index[kept] if isinstance(rows, pd.DataFrame) else pd.Index(kept)
