"""Prints a result and writes its files. Files come last, so that a full disk loses no result."""

import json
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING

from ucbopt.api.result import Result
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.cli.parser import COMMANDS
from ucbopt.cli.streams import remark, remarks, show

if TYPE_CHECKING:
    import pandas as pd

_PLOT_ENDINGS = ("png", "pdf", "svg")
_JSON_PIECES_AT_ONCE = 100_000


def check_targets(args: Namespace) -> None:
    """Refuses before the work what could not be written afterwards."""
    for name, endings in (("output", COMMANDS[args.command].endings), ("plot", _PLOT_ENDINGS)):
        path = getattr(args, name, None)
        if path is not None:
            _check_target(f"--{name}", path, endings)


def _check_target(flag: str, path: str, endings: Sequence[str]) -> None:
    if Path(path).suffix[1:].lower() not in endings:
        raise InputError(f"{path}: the name for {flag} must end in one of {listing(endings)}.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create it first.")


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write this file: {error.strerror}.") from None


def show_json(value: object) -> None:
    """Prints piece by piece. An object inside is asked for its `to_dict` only when it is due."""
    pieces = json.JSONEncoder(indent=2, default=methodcaller("to_dict")).iterencode(value)
    while text := "".join(islice(pieces, _JSON_PIECES_AT_ONCE)):
        show(text, end="")
    show("")


def report_result(result: Result, args: Namespace) -> None:
    remarks(result.notes, result.warnings)
    if args.json:
        show_json(result.to_dict())
    else:
        show(repr(result))
    if args.output is not None:
        save_tables({"decision": result.to_frame()}, args.output)


def failure_warnings(failures: Mapping[str, str]) -> list[str]:
    return [f"{quote(series)} failed: {reason}" for series, reason in failures.items()]


def save_tables(tables: Mapping[str, "pd.DataFrame"], path: str) -> None:
    from ucbopt.display.sheets import write_tables

    with writing(path):
        write_tables(tables, path)


def save_history_plot(histories: Mapping[str, "pd.DataFrame"], sense: str, path: str) -> None:
    from ucbopt.display import history_plot

    if len(histories) > history_plot.MOST_PANELS:
        remark("note", f"The plot shows the first {history_plot.MOST_PANELS} records.")
    with writing(path):
        history_plot.draw(histories, sense, path)
