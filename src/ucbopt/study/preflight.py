"""Refuses, before any job starts, a study that would fail in one."""

from collections.abc import Sequence

import numpy as np

from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.samples import read_samples
from ucbopt.engines.interface import Reweighted
from ucbopt.engines.lp.solvers import WITHOUT_CBC, usable
from ucbopt.methods import METHODS, PREPRINT
from ucbopt.methods.choice import methods_for
from ucbopt.methods.interface import Method
from ucbopt.model.sampling.sampler import Sampler, without_distribution
from ucbopt.study.grid import Entry, StudyGrid


def check_grid(grid: StudyGrid) -> list[str]:
    """Raises InputError, or returns the notes that the user should see."""
    if grid.config["gap"]:
        _check_gap(grid)
    notes = _notes_on_methods(grid)
    methods = [entrant.method(grid.options(entrant)) for entrant in grid.entrants]
    for entry in grid.problems.values():
        notes += _check_population(entry)
        _check_methods(grid, entry, methods)
        if grid.config["gap"] and (reason := entry.problem.engine.lack(Reweighted)):
            raise InputError(f"config: `gap` does not apply to {quote(entry.name)}: {reason}.")
        if entry.problem.engine.solves_each_row:
            notes.append(
                f"{entry.file}: each row of the optimum and of every evaluation costs an LP. If "
                "that is slow, lower `optimum_samples`, `evaluation_samples` and `replications`."
            )
    return notes


def _notes_on_methods(grid: StudyGrid) -> list[str]:
    notes, methods = [], dict.fromkeys(each.base for each in grid.entrants if each.base)
    solvers = {grid.solver(method) for method in methods}
    if any(usable(solver) != solver for solver in solvers):
        notes.append(WITHOUT_CBC)
    on_preprint = [method for method in methods if METHODS[method].rests_on_preprint]
    if grid.config["gap"]:
        on_preprint.append("the gap")
    if on_preprint:
        notes.append(PREPRINT.format(f"The guarantees of {listing(on_preprint)} rest"))
    return notes


def _check_population(entry: Entry) -> list[str]:
    """Checks that samples can be drawn, and returns the notes on any data file."""
    if entry.data is not None:
        samples = read_samples(entry.data, entry.problem.quantities, **entry.reading)
        return [f"{entry.data}: {note}" for note in samples.notes + samples.warnings]
    if bare := without_distribution(entry.problem.spec):
        raise InputError(
            f"{entry.file}: a study needs a `distribution` for {listing(bare)}. Add one, or "
            "name data to resample in the config: problems: [{file: ..., data: ...}]."
        )
    Sampler(entry.problem.spec)  # refuses a distribution that cannot be drawn from
    return []


def _check_methods(grid: StudyGrid, entry: Entry, methods: Sequence[Method]) -> None:
    levels = np.array(grid.config["confidence_levels"])
    for key in ("gap", "folds"):
        is_set = grid.config[key] or any(grid.options(each).get(key) for each in grid.entrants)
        if is_set and entry.problem.spec.service:
            raise InputError(
                f"config: `{key}` does not apply to {quote(entry.name)}, which has a `service` "
                "level. Remove it, or study that problem apart."
            )
    for entrant, method in zip(grid.entrants, methods_for(entry.problem, methods), strict=True):
        for size in grid.config["sample_sizes"]:
            if reason := method.obstacle(entry.problem.engine, size, levels):
                reason = method.explained(reason, entry.problem.spec)
                raise InputError(
                    f"config: the method {entrant.name} does not apply to {quote(entry.name)} at "
                    f"N = {size}: {reason}. Change `methods` or `sample_sizes`."
                )


def _check_gap(grid: StudyGrid) -> None:
    from ucbopt.methods.gap import draw_count

    if not grid.gap_entrants:
        with_gap = listing(name for name, method in METHODS.items() if method.has_gap)
        raise InputError(f"config: `gap` needs one of these under `methods`: {with_gap}.")
    witnesses = max(METHODS[each.family].most_witnesses for each in grid.gap_entrants)
    highest_level = max(grid.config["confidence_levels"])
    draw_count(highest_level, witnesses)  # refuses a level that needs too many draws
