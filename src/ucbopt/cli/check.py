"""`ucbopt check`."""

from argparse import Namespace

from ucbopt.api.observations import data_warnings
from ucbopt.api.problem import load_problem
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import progress_on_terminal, remarks, show
from ucbopt.data.samples import read_samples
from ucbopt.display.check import describe


def run(args: Namespace) -> None:
    with progress_on_terminal():
        problem = load_problem(args.problem)
        samples, notes = None, problem.spec.notes
        warnings: tuple[str, ...] = ()
        if args.data is not None:
            samples = read_samples(args.data, problem.quantities, **keywords(args))
            notes += samples.notes
            warnings = data_warnings(problem, samples)
        description = describe(problem, samples)
    remarks(notes, warnings)
    show(description)
