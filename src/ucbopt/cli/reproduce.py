"""`ucbopt reproduce`: runs the workflow that ships with the package."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ucbopt.base.errors import InputError
from ucbopt.base.files import project_root

_SHIPPED = ("config/", "profiles/", "examples/")


def reproduce(directory: str, passed_on: Sequence[str]) -> NoReturn:
    root, target = project_root(), Path(directory).absolute()
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{directory}: cannot make this folder: {error.strerror}.") from None
    # Later arguments win, so the user's own --cores replaces this one.
    command = [sys.executable, "-m", "snakemake", "--cores", "all"]
    command += ["--snakefile", str(root / "Snakefile"), "--directory", str(target)]
    os.environ["PWD"] = os.getcwd()  # The workflow needs it, and only a shell keeps it current.
    os.execv(sys.executable, command + [_resolved(word, root) for word in passed_on])


def _resolved(word: str, root: Path) -> str:
    """config/smoke.yaml means the shipped file, unless the user has one of that name."""
    option, equals, path = word.partition("=") if word.startswith("--") else ("", "", word)
    if path.startswith(_SHIPPED) and not Path(path).exists() and (root / path).exists():
        return f"{option}{equals}{root / path}"
    return word
