"""Results go to standard output, and all else to standard error. Either may be closed or full."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from ucbopt.base import progress
from ucbopt.base.errors import UcboptError


def show(result: str, end: str = "\n") -> None:
    if sys.stdout is None:
        raise UcboptError("cannot write the result: standard output is closed.")
    try:
        print(result, end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise UcboptError(f"cannot write the result: {error.strerror}.") from None


def remark(kind: str, text: str) -> None:
    try:
        print(f"{kind}: {text}", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for note in notes:
        remark("note", note)
    for warning in warnings:
        remark("warning", warning)


@contextmanager
def progress_on_terminal(first: str = "reading the problem") -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        display.console.show_cursor()  # Ctrl-C may end the process with no clean-up.
        task = display.add_task(first, total=None)
        token = progress.listener.set(lambda activity: display.update(task, description=activity))
        try:
            yield
        finally:
            progress.listener.reset(token)


def _discard(stream: TextIO) -> None:
    """Python flushes its streams at exit, and would report the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
