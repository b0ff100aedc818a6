"""What settles a plan: its decisions, with the prices or formulas as they were at its issue."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.base.quantity import Quantity
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.spec.records import Spec
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.issued.formulas import quantities_of, spec_of, stored_formulas
from ucbopt.planning.stock.issued import Shelf, settle

Terms = dict[str, Any]


def issued_terms(spec: Spec, decisions: Array, shelves: Sequence[Shelf]) -> Terms:
    """The decisions are (planned dates, decisions). A price list's are in its shelves."""
    if spec.is_price_list:
        return {"shelves": list(map(asdict, shelves))}
    return {"problem": stored_formulas(spec), "decisions": decisions.tolist()}


def quantities_in(terms: Terms) -> tuple[Quantity, ...]:
    if "problem" in terms:
        return quantities_of(terms["problem"])
    items = [shelf["item"] for shelf in terms["shelves"]]
    return tuple(
        Quantity(f"demand[{item}]", 0.0, math.inf, item, None, is_sales=True) for item in items
    )


def lived_through(terms: Terms, planned: Array, rows: Rows) -> tuple[Array, Array | None]:
    """Returns the costs of the rows that were planned, and any (rows, items) pieces on offer."""
    is_planned = np.isin(rows.dates, planned)
    if "shelves" in terms:
        costs, offered = settle([Shelf(**shelf) for shelf in terms["shelves"]], planned, rows)
        return costs[is_planned], offered
    came = rows.take(is_planned)
    spec = spec_of(terms["problem"])
    ranges = box_of(spec)
    if ((came.values < ranges.lower) | (came.values > ranges.upper)).any():
        raise InputError("a row lies outside the ranges that its problem declared.")
    x = np.array(terms["decisions"], float)[np.searchsorted(planned, came.dates)]
    return CompiledProblem.of(spec).costs(x, came.values[:, None])[:, 0], None
