"""Checks on the arguments of the public functions."""

import numbers
from collections.abc import Collection

from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.methods import METHODS, SOLVERS
from ucbopt.methods.interface import Options


def one_of(what: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        hint = suggest(str(value), allowed)
        raise InputError(f"unknown {what} {quote(value)}.{hint} Choose from {listing(allowed)}.")


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_whole(value: object) -> bool:
    return is_number(value) and isinstance(value, numbers.Integral)


def check_confidence(confidence: float) -> None:
    if not (is_number(confidence) and 0 < confidence < 1):
        raise InputError(
            f"confidence must be strictly between 0 and 1, such as 0.95, not {confidence!r}."
        )


def check_seed(seed: int | None) -> None:
    if seed is not None and not (is_whole(seed) and seed >= 0):
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")


def check_gap(method: str, confidence: float) -> None:
    from ucbopt.methods.gap import draw_count

    if not METHODS[method].has_gap:
        takers = listing(name for name, each in METHODS.items() if each.has_gap)
        raise InputError(
            f"--gap has no valid bound for {method}, which has no finite-sample bound from rows "
            f"that its decision did not see. It applies to {takers}; ucb-saa gives SAA's own "
            "decision."
        )
    draw_count(float(confidence))


def check_columns(**named: object) -> None:
    for key, value in named.items():
        if not isinstance(value, str | None):
            raise InputError(f"{key} must be the name of a column, not {quote(value)}.")


def method_options(
    method: str, solver: str | None, radius: float | None, folds: int | None
) -> Options:
    one_of("method", method, METHODS)
    if solver is not None:
        one_of("solver", solver, SOLVERS)
    for name, value in {"radius": radius, "folds": folds}.items():
        option = METHODS[method].option(name)
        if option is None and value is not None:
            takers = [other for other in METHODS if METHODS[other].option(name)]
            them = f"the method {takers[0]}" if len(takers) == 1 else listing(takers)
            raise InputError(f"{name} (--{name}) applies only to {them}, not {method}.")
        if option is not None and option.is_required and value is None:
            raise InputError(f"the method {method} needs a {name} ({option.flag}).")
        if option is not None:
            option.check(value)
    return Options(
        solver or METHODS[method].default_solver,
        None if radius is None else float(radius),
        None if folds is None else int(folds),
    )
