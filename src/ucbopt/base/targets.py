"""Refuses a file that cannot be written, in the same words for a flag and for a method."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ucbopt.base.errors import InputError, listing


def check_target(asker: str, path: str, endings: Sequence[str], inputs: Iterable[str] = ()) -> None:
    """`asker` is the flag or method that was given the path. `inputs` were read already."""
    if Path(path).suffix[1:].lower() not in endings:
        raise InputError(f"{path}: the name for {asker} must end in one of {listing(endings)}.")
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError(f"{path}: its folder does not exist. Create it first.")
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Give {asker} the name of a file.")
    if not os.path.exists(path):
        return
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: this file is read-only. Give {asker} another name.")
    if any(os.path.exists(read) and os.path.samefile(read, path) for read in inputs):
        raise InputError(f"{path}: this file is one of the inputs. Give {asker} another name.")


@contextmanager
def naming_failures(path: str) -> Iterator[None]:
    """Turns a failure to write, such as a full disk, into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write this file: {error.strerror or error}.") from None
