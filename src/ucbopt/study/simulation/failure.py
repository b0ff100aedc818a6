"""Leaves the rows on which a method failed, with the command that repeats the failure."""

import csv
import io
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ucbopt.base.files import write_text
from ucbopt.study.entrants import Entrant
from ucbopt.study.simulation.solving import ReplicationError

_WITH_SETTINGS = """\
from functools import partial

from ucbopt.base.python_files import load_object

{name} = partial(load_object({file!r}, {name!r}), **{settings!r})
"""


def keep_failure(
    failure: ReplicationError,
    folder: Path,
    problem_file: str,
    columns: Sequence[str],
    entrant: Entrant,
    options: Mapping[str, Any],
) -> str:
    """Writes the rows into the folder, and returns a message that says how to use them."""
    rows = folder.absolute() / f"replication_{failure.replication}.csv"
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *failure.rows.tolist()])
    write_text(rows, text.getvalue())

    words = ["ucbopt", "solve", str(Path(problem_file).absolute()), str(rows), "--no-shuffle"]
    words += ["--confidence", str(failure.confidence)]
    words += ["--method", entrant.base or _reference(entrant, rows.with_suffix(".py"))]
    for name, value in options.items():
        if value is not None:
            words += [f"--{name}", str(value)]
    return f"{failure}\nIts rows are in {rows}. To repeat it:\n  {shlex.join(words)}"


def _reference(entrant: Entrant, wrapper: Path) -> str:
    """`--method` takes no settings, so a function that has some is wrapped in a file of its own."""
    file, name = str(Path(entrant.file).absolute()), entrant.family
    if not entrant.settings:
        return f"{file}:{name}"
    write_text(wrapper, _WITH_SETTINGS.format(file=file, name=name, settings=entrant.settings))
    return f"{wrapper}:{name}"
