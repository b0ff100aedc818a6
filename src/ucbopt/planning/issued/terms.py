"""What settles a plan: its decisions, with the prices or formulas as they were at its issue."""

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

Terms = dict[str, Any]


def terms_of_problem(spec: Spec, decisions: Array) -> Terms:
    """The decisions are (planned dates, decisions)."""
    return {"problem": stored_formulas(spec), "decisions": decisions.tolist()}


def quantities_in(terms: Terms) -> tuple[Quantity, ...]:
    return quantities_of(terms["problem"])


def lived_through(terms: Terms, planned: Array, rows: Rows) -> tuple[Array, Array | None]:
    """Returns the costs of the rows that were planned, and any (rows, items) pieces on offer."""
    is_planned = np.isin(rows.dates, planned)
    came = rows.take(is_planned)
    spec = spec_of(terms["problem"])
    ranges = box_of(spec)
    if ((came.values < ranges.lower) | (came.values > ranges.upper)).any():
        raise InputError("a row lies outside the ranges that its problem declared.")
    x = np.array(terms["decisions"], float)[np.searchsorted(planned, came.dates)]
    return CompiledProblem.of(spec).costs(x, came.values[:, None])[:, 0], None
