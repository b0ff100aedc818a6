"""What several commands do with their options."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from ucbopt.base.errors import InputError, listing
from ucbopt.data.reading import Reading


def reading_options(given: Namespace) -> dict[str, Any]:
    return {each.name: getattr(given, each.name) for each in fields(Reading)}


def check_target(flag: str, path: str | None, kinds: Sequence[str] = ("png", "pdf", "svg")) -> None:
    """Refuses before the work what could not be written afterwards."""
    if path is None:
        return
    if Path(path).suffix[1:].lower() not in kinds:
        raise InputError(f"{path}: the name for {flag} must end in one of {listing(kinds)}.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create it first.")


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write this file: {error.strerror}.") from None
