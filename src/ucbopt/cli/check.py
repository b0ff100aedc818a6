"""`ucbopt check`."""

from argparse import Namespace

from ucbopt.api.order import dependence_warning
from ucbopt.api.problem import as_compiled
from ucbopt.base import progress
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.cli.keywords import keywords
from ucbopt.cli.streams import progress_on_terminal, remarks, show
from ucbopt.data.reading import Reading
from ucbopt.data.samples import read_samples
from ucbopt.display.check import describe, describe_series


def run(args: Namespace) -> None:
    reading = keywords(args)
    if each := reading.pop("each"):
        _check_each(args, each, Reading(**reading))
        return
    with progress_on_terminal():
        problem = as_compiled(args.problem, with_stock=True)
        samples, notes = None, problem.spec.notes
        warnings: tuple[str, ...] = ()
        if args.data:
            samples = read_samples(args.data, problem.quantities, **reading)
            notes += samples.notes
            warnings = samples.warnings
            columns = [quantity.column for quantity in problem.quantities]
            # Scenarios are not draws, and may come in any order.
            # A shop's days follow one another, which `plan` expects.
            are_draws = samples.weights is None and not problem.spec.is_price_list
            if are_draws and (warning := dependence_warning(samples, columns)):
                warnings += (warning,)
        description = describe(problem, samples)
    remarks(notes, warnings)
    show(description)


def _check_each(args: Namespace, each: list[str], reading: Reading) -> None:
    """Reads the series as `plan` does. One that is refused does not hide the others."""
    from ucbopt.api.series import read_histories  # It loads pandas, which is slow.

    if not args.data:
        raise InputError("--each needs DATA, whose series it tells apart.")
    series, failures = {}, {}
    with progress_on_terminal():
        problem = as_compiled(args.problem, with_stock=True)
        histories = read_histories(args.data, problem.quantities, reading, None, each)
        for number, (name, load) in enumerate(histories.loaders.items(), start=1):
            progress.report(f"reading series {number:,} of {len(histories.loaders):,}")
            try:
                series[name] = load()
            except InputError as error:
                failures[name] = str(error)
    if not series:
        name, reason = next(iter(failures.items()))
        raise InputError(f"no series could be used. The first, {quote(name)}: {reason}")
    notes = _with_names({name: history.notes for name, history in series.items()})
    warnings = _with_names({name: history.warnings for name, history in series.items()})
    remarks([*problem.spec.notes, *histories.notes, *notes], warnings)
    show(describe_series(problem, series, failures))


def _with_names(texts_by_series: dict[str, tuple[str, ...]]) -> list[str]:
    """Returns each text once, after the series that it is about unless it is about all."""
    names_by_text: dict[str, list[str]] = {}
    for name, texts in texts_by_series.items():
        for text in texts:
            names_by_text.setdefault(text, []).append(quote(name))
    return [
        text if len(names) == len(texts_by_series) else f"{listing(names)}: {text}"
        for text, names in names_by_text.items()
    ]
