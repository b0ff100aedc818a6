"""`ucbopt solve`."""

from argparse import Namespace
from dataclasses import fields

from ucbopt.api.observations import Source
from ucbopt.api.options import READING
from ucbopt.api.solving import Solving, solve, solve_at_levels
from ucbopt.base.errors import InputError
from ucbopt.cli.keywords import keywords
from ucbopt.cli.outputs import report_result, working
from ucbopt.methods import DEFAULT, METHODS


def run(args: Namespace) -> None:
    if args.plot is not None:
        _run_with_plot(args)
        return
    with working(args):
        result = solve(args.problem, args.data, **keywords(args))
    report_result(result, args)


def _run_with_plot(args: Namespace) -> None:
    """Solves at the plot's levels in the same call, since standard input can be read only once."""
    from ucbopt.display import bound_plot

    if args.method in METHODS and not METHODS[args.method].has_bound:
        raise InputError(f"--plot draws a bound, and {args.method} gives none. Use {DEFAULT}.")
    reading = {option.name: getattr(args, option.name) for option in READING}
    source = Source(args.data, args.samples, args.seed, reading, args.shuffle, args.independent)
    own = {entry.name: getattr(args, entry.name) for entry in fields(Solving)[1:]}
    with working(args):
        results = solve_at_levels(args.problem, Solving(source, **own), bound_plot.LEVELS)
    report_result(results[0], args, plot=lambda path: bound_plot.draw(results, path))
