"""Runs a method on a cost. The commands and the workflow both come through here."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.base import stops, time_limit
from ucbopt.base.arrays import Array, Rows, chunks
from ucbopt.base.errors import SolveError
from ucbopt.engines.interface import Cost, Search
from ucbopt.engines.linear import Engine
from ucbopt.methods.interface import Answers, Method
from ucbopt.model.spec.transform import Answer
from ucbopt.model.spec.units import Units

# Numbers held at once, which sets how many data sets are solved side by side.
_BUDGET = 2**24


def run_method(
    method: Method, cost: Cost, samples: Rows, confidences: Array, search: Search
) -> Answers:
    """Returns the answers for (data sets, samples, quantities) rows, each array at its full shape.

    The samples and the answers are in the user's units. The method sees only those of the cost.
    """
    cost = method.form_of(cost)
    samples = cost.units.compiled_rows(samples)
    engine = cost if isinstance(cost, Engine) else None
    numbers_each = 4 * samples[0].size + (engine.footprint(len(confidences)) if engine else 0)
    batches = []
    with stops.collected() as stopped:
        for chunk in chunks(len(samples), numbers_each, _BUDGET):
            answers = method.run(cost, samples[chunk], confidences, search)
            batches.append((len(samples[chunk]), answers))
    answers = joined(cost.units, batches, len(confidences))
    notes = (*answers.notes, *stopped.notes())
    if engine:
        engine.require_feasible_decisions(engine.units.compiled_decisions(answers.decision))
        notes += engine.solver_notes(search)
    return replace(answers, notes=notes)


def joined(units: Units, batches: Sequence[tuple[int, Answers]], levels: int) -> Answers:
    """Returns the answers for batches of so many data sets each, as one and in the user's units."""
    first = batches[0][1]
    width = first.decision.shape[-1]
    # Each array's axes after (data sets, levels).
    layout: dict[str, tuple[int, ...]]
    layout = {"decision": (width,), "witnesses": (len(first.seen), width)}
    layout["shares"] = (len(first.seen),)
    layout |= dict.fromkeys(("objective", "bound", "excess", "fallback", "radius"), ())
    arrays: dict[str, Any] = {}
    for field, axes in layout.items():
        if getattr(first, field) is None:
            continue
        parts = [
            np.broadcast_to(getattr(answers, field), (count, levels, *axes))
            for count, answers in batches
        ]
        whole = np.concatenate(parts)
        is_left_out = field == "bound" and time_limit.is_enforced() and np.isposinf(whole)
        if whole.dtype.kind == "f" and not (np.isfinite(whole) | is_left_out).all():
            raise SolveError(f"the {field} is not a finite number")
        arrays[field] = whole
    notes = dict.fromkeys(note for _, answers in batches for note in answers.notes)
    return _in_users_units(units, replace(first, notes=tuple(notes), **arrays))


def _in_users_units(units: Units, answers: Answers) -> Answers:
    costs = {"objective": answers.objective, "bound": answers.bound, "excess": answers.excess}
    answer, witnesses = units.invert(Answer(answers.decision, costs)), answers.witnesses
    if witnesses is not None:
        witnesses = units.invert(Answer(witnesses)).x
    return replace(answers, decision=answer.x, witnesses=witnesses, **answer.costs)
