"""`solve`, `certify` and `check`."""

import json
from argparse import Namespace

from ucbopt.api import arguments
from ucbopt.api import solving as api
from ucbopt.api.observations import Source, data_warnings
from ucbopt.api.problem import load_problem
from ucbopt.api.result import Result
from ucbopt.base.errors import InputError
from ucbopt.cli.options import check_target, reading_options, writing
from ucbopt.cli.streams import progress_on_terminal, remarks, show
from ucbopt.data.samples import read_samples
from ucbopt.display.describe import describe
from ucbopt.display.wording import plain_text
from ucbopt.methods import METHODS


def run(given: Namespace) -> None:
    if given.command == "check":
        _check(given)
        return
    check_target("--output", given.output, ("csv", "xlsx"))
    with progress_on_terminal():
        results = _solve(given) if given.command == "solve" else [_certify(given)]
    result = results[0]
    remarks(result.notes, result.warnings)
    show(json.dumps(result.to_dict(), indent=2) if given.json else plain_text(result))
    # Files come after the printed result, so that a full disk does not lose it.
    if given.output is not None:
        from ucbopt.display.sheets import write_tables

        with writing(given.output):
            write_tables({"decision": result.to_frame()}, given.output)
    if len(results) > 1:
        from ucbopt.display import bound_plot

        with writing(given.plot):
            bound_plot.draw(results, given.plot)


def _solve(given: Namespace) -> list[Result]:
    """The result that was asked for, and then any that the plot needs."""
    options = arguments.method_options(given.method, given.solver, given.radius, given.folds)
    levels = [given.confidence]
    if given.plot is not None:
        from ucbopt.display import bound_plot

        if not METHODS[given.method].has_bound:
            raise InputError(f"--plot draws a bound, and {given.method} gives none. Use ucb.")
        check_target("--plot", given.plot)
        levels += bound_plot.LEVELS
    source = Source(given.data, given.samples, given.seed, given.shuffle, reading_options(given))
    return api.solve_at_levels(given.problem, source, given.method, levels, options, given.gap)


def _certify(given: Namespace) -> Result:
    return api.certify(
        given.problem,
        given.data,
        given.decision,
        given.bound,
        given.confidence,
        samples=given.samples,
        same_data=given.same_data,
        gap=given.gap,
        seed=given.seed,
        shuffle=given.shuffle,
        **reading_options(given),
    )


def _check(given: Namespace) -> None:
    with progress_on_terminal():
        problem = load_problem(given.problem)
        samples = (
            None
            if given.data is None
            else read_samples(given.data, problem.quantities, **reading_options(given))
        )
        warnings = () if samples is None else data_warnings(problem, samples)
        description = describe(problem, samples)
    remarks(problem.spec.notes + (samples.notes if samples else ()), warnings)
    show(description)
