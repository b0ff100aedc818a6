"""Writes a result's files and prints it. A failure of the one never loses the other."""

import json
import os
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from operator import methodcaller
from typing import TYPE_CHECKING

from ucbopt.api.result import Result
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import kept_from_reading
from ucbopt.base.targets import check_target, naming_failures
from ucbopt.cli.parser import COMMANDS
from ucbopt.cli.streams import progress_on_terminal, remark, remarks, show
from ucbopt.display.grids import printable
from ucbopt.display.results import result_text

if TYPE_CHECKING:
    import pandas as pd

_PLOT_ENDINGS = ("png", "pdf", "svg")
_JSON_PIECES_AT_ONCE = 100_000


@contextmanager
def working(args: Namespace) -> Iterator[None]:
    """Surrounds a command's work. Refuses a target that cannot be written, or that is read."""
    targets, record = {}, getattr(args, "record", None)
    for name, endings in (("output", COMMANDS[args.command].endings), ("plot", _PLOT_ENDINGS)):
        path = getattr(args, name, None)
        if path is not None:
            check_target(f"--{name}", path, endings)
            if record is not None and os.path.realpath(record) == os.path.realpath(path):
                raise InputError(
                    f"--{name} {path} would overwrite the record. Give the output another name."
                )
            targets[f"--{name} {path}"] = path
    with kept_from_reading(targets), progress_on_terminal():
        yield


def deliver(
    args: Namespace,
    *,
    text: Callable[[], str],
    as_json: Callable[[], object],
    output: Callable[[str], None],
    plot: Callable[[str], None] | None = None,
) -> None:
    """Writes the files first, since whoever reads the screen may stop, as `head` does."""
    written, failures = [], []
    for path, write in ((args.output, output), (getattr(args, "plot", None), plot)):
        if path is None or write is None:
            continue
        try:
            with naming_failures(path), progress_on_terminal(f"writing {printable(path)}"):
                write(path)
            written.append(path)
        except InputError as error:
            failures.append(str(error))
    try:
        if args.json:
            _show_json(as_json())
        else:
            with progress_on_terminal("laying out the result"):
                result = text()
            show(result)
    finally:
        for path in written:
            remark("wrote", printable(path))
        if failures:
            raise InputError(" ".join(failures))


def _show_json(value: object) -> None:
    """Prints piece by piece. An object inside is asked for its `to_dict` only when it is due."""
    pieces = json.JSONEncoder(indent=2, default=methodcaller("to_dict")).iterencode(value)
    while text := "".join(islice(pieces, _JSON_PIECES_AT_ONCE)):
        show(text, end="")
    show("")


def report_result(
    result: Result, args: Namespace, plot: Callable[[str], None] | None = None
) -> None:
    remarks(result.notes, result.warnings)
    deliver(
        args,
        text=lambda: result_text(result),
        as_json=result.to_dict,
        output=lambda path: save_tables({"decision": result.to_frame()}, path),
        plot=plot,
    )


def failure_warnings(failures: Mapping[str, str]) -> list[str]:
    return [f"{quote(series)} failed: {reason}" for series, reason in failures.items()]


def save_tables(tables: Mapping[str, "pd.DataFrame"], path: str) -> None:
    from ucbopt.display.sheets import write_tables

    write_tables(tables, path)


def save_history_plot(histories: Mapping[str, "pd.DataFrame"], sense: str, path: str) -> None:
    from ucbopt.display import history_plot

    if len(histories) > history_plot.MOST_PANELS:
        remark("note", f"The plot shows the first {history_plot.MOST_PANELS} records.")
    history_plot.draw(histories, sense, path)
