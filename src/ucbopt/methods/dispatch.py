"""Runs a method by name. The command line and the workflow both come through here."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.base import stops, tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.base.errors import SolveError, quote
from ucbopt.engines.interface import Engine
from ucbopt.methods import METHODS
from ucbopt.methods.interface import Answers, Options

# Numbers held at once, which sets how many data sets are solved side by side.
_BUDGET = 2**24


def run_method(
    name: str, engine: Engine, samples: Array, confidences: Array, options: Options
) -> Answers:
    """Returns the answers for (data sets, samples, quantities) rows, each array at its full shape.

    The samples and the answers are in the user's units. A method sees only the engine's.
    """
    method = METHODS[name]
    engine = method.engine_for(engine)
    samples = engine.units.compiled_rows(samples)
    numbers_per_data_set = 4 * samples[0].size + engine.footprint(len(confidences))
    batches = []
    with stops.collected() as stopped:
        for chunk in chunks(len(samples), numbers_per_data_set, _BUDGET):
            batch, batch_options = samples[chunk], options
            if options.chances is not None and options.chances.ndim == 2:
                batch_options = replace(options, chances=options.chances[chunk])
            batches.append((len(batch), method.run(engine, batch, confidences, batch_options)))
    answers = joined(engine, batches, len(confidences))
    _check_feasible(engine, answers.decision / engine.units.decisions)
    solver_notes = engine.solver_notes(options.solver, was_asked_for=not options.is_solver_default)
    return replace(answers, notes=(*answers.notes, *stopped.notes(), *solver_notes))


def _check_feasible(engine: Engine, decisions: Array) -> None:
    shortfall = engine.space.shortfall(decisions, tolerances.FEASIBLE)
    if shortfall.any():
        constraint = engine.space.texts[np.argwhere(shortfall)[0, -1]]
        raise SolveError(
            f"the solver's decision breaks {quote(constraint)}. "
            "Bring the sizes of the problem's numbers closer together"
        )


def joined(engine: Engine, batches: Sequence[tuple[int, Answers]], levels: int) -> Answers:
    """Returns the answers for batches of so many data sets each, as one and in the user's units."""
    first, units, width = batches[0][1], engine.units, len(engine.space)
    # Each array's axes after (data sets, levels), and its unit.
    layout: dict[str, tuple[tuple[int, ...], Array | float | None]] = {
        "decision": ((width,), units.decisions),
        "witnesses": ((len(first.seen), width), units.decisions),
        "objective": ((), units.money),
        "bound": ((), units.money),
        "excess": ((), units.money),
        "fallback": ((), None),
        "radius": ((), None),
    }
    arrays: dict[str, Any] = {}
    for field, (axes, unit) in layout.items():
        if getattr(first, field) is None:
            continue
        parts = [
            np.broadcast_to(getattr(answers, field), (count, levels, *axes))
            for count, answers in batches
        ]
        whole = np.concatenate(parts)
        if not np.isfinite(whole).all():
            raise SolveError(f"the {field} is not a finite number")
        arrays[field] = whole if unit is None else whole * unit
    notes = dict.fromkeys(note for _, answers in batches for note in answers.notes)
    return replace(first, notes=tuple(notes), **arrays)
