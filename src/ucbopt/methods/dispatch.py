"""Runs a method by name. The command line and the workflow both come through here."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.base.errors import InputError, SolveError, quote
from ucbopt.engines.interface import Capability, Engine
from ucbopt.methods import METHODS
from ucbopt.methods.interface import Answers, Options

# Numbers held at once, which sets how many data sets are solved side by side.
_BUDGET = 2**24


def _module(name: str) -> ModuleType:
    return import_module(f"ucbopt.methods.{METHODS[name].module}")


def form_for(name: str, cost: Engine) -> Engine:
    """The form of the cost that the method works on. Raises InputError if it has none."""
    if METHODS[name].needs_ranges:
        cost.able_to(Capability.WORST_CASE)
    if METHODS[name].needs_pieces:
        return cost.with_pieces()
    chosen: Engine = getattr(_module(name), "form", lambda same: same)(cost)
    return chosen


def obstacle(name: str, cost: Engine, sample_size: int, confidences: Array) -> str | None:
    """Why the method does not apply, or None if it does."""
    if sample_size < (least := METHODS[name].least_samples):
        return f"it needs at least {least} row{'s' * (least > 1)} of data and has {sample_size}"
    try:
        cost = form_for(name, cost)
        if check := getattr(_module(name), "check", None):
            check(cost, sample_size, confidences)
    except InputError as error:
        return str(error)
    return None


def run_method(
    name: str, cost: Engine, samples: Array, confidences: Array, options: Options
) -> Answers:
    """The answers for (data sets, samples, quantities) rows, with every array at its full shape.

    The samples and the answers are in the user's units. A method sees only the compiled ones.
    """
    cost = form_for(name, cost)
    samples = cost.units.compiled_rows(samples)
    each = 4 * samples[0].size + cost.footprint(len(confidences))
    batches = [
        (chunk.stop - chunk.start, _module(name).run(cost, samples[chunk], confidences, options))
        for chunk in chunks(len(samples), each, _BUDGET)
    ]
    answers = joined(cost, batches, len(confidences))
    if (
        missed := cost.space.shortfall(answers.decision / cost.units.decisions, tolerances.FEASIBLE)
    ).any():
        raise SolveError(
            f"the solver's decision breaks {quote(cost.space.texts[np.argwhere(missed)[0, -1]])}. "
            "Bring the sizes of the problem's numbers closer together"
        )
    return replace(answers, notes=(*answers.notes, *cost.solver_notes(options.solver)))


def joined(cost: Engine, batches: Sequence[tuple[int, Answers]], levels: int) -> Answers:
    """The answers for batches of so many data sets each, as one and in the user's units."""
    first, units = batches[0][1], cost.units
    layout: dict[str, tuple[tuple[int, ...], Any]] = {
        "decision": ((len(cost.space),), units.decisions),
        "witnesses": ((len(first.seen), len(cost.space)), units.decisions),
        **dict.fromkeys(("objective", "bound", "excess"), ((), units.money)),
        **dict.fromkeys(("fallback", "radius"), ((), None)),
    }
    arrays: dict[str, Any] = {}
    for field, (shape, unit) in layout.items():
        if getattr(first, field) is None:
            continue
        whole = np.concatenate(
            [
                np.broadcast_to(getattr(part, field), (count, levels, *shape))
                for count, part in batches
            ]
        )
        if not np.isfinite(whole).all():
            raise SolveError(f"the {field} is not a finite number")
        arrays[field] = whole if unit is None else whole * unit
    notes = dict.fromkeys(note for _, part in batches for note in part.notes)
    return replace(first, notes=tuple(notes), **arrays)
