"""`FILE.py:NAME`: an object that a user's Python file defines."""

import hashlib
import os
import re
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ucbopt.base import limits
from ucbopt.base.errors import InputError, UcboptError, quote, suggest
from ucbopt.base.files import PathLike, read_bytes

# A name has no slash, so the colon of a Windows drive is part of the file.
_REFERENCE = re.compile(r"(.+\.py)(?::([^:/\\]*))?", re.IGNORECASE)

# The modules that users' files have imported from beside them, each with that folder.
_neighbours: dict[str, Path] = {}


@dataclass(frozen=True)
class Loaded:
    value: Any
    neighbours: tuple[str, ...]  # the files that were imported from the same folder


def split_reference(reference: PathLike) -> tuple[str, str] | None:
    """Returns the file and the name, which may be empty, or None if this is no Python file."""
    match = _REFERENCE.fullmatch(os.fspath(reference))
    return (match[1], match[2] or "") if match else None


def load_object(file: str, name: str) -> Loaded:
    """Runs the file as an import would, and returns what it calls `name`."""
    if not name:
        raise InputError(f"{file}: say which of its objects is meant, as in {file}:NAME.")
    folder = Path(file).resolve().parent
    _look_first_in(folder)
    known = set(sys.modules)
    try:
        module = _run(file)
    finally:
        for new in set(sys.modules) - known:
            if _is_imported_from(folder, sys.modules[new]):
                _neighbours[new] = folder
    if not hasattr(module, name):
        raise InputError(f"{file}: it defines no {quote(name)}.{suggest(name, vars(module))}")

    import cloudpickle

    # Worker processes cannot import these modules, so their code travels with each object.
    neighbours = [sys.modules[each] for each in sorted(_neighbours) if each in sys.modules]
    for each in (module, *neighbours):
        cloudpickle.register_pickle_by_value(each)
    files = tuple(str(each.__file__) for each in neighbours)
    for path in files:
        read_bytes(path, limits.MODEL_FILE_BYTES)  # so that no output may take its place
    return Loaded(getattr(module, name), files)


def _look_first_in(folder: Path) -> None:
    """Another folder's `helpers.py`, imported earlier, must not pass for this one's."""
    for name, home in list(_neighbours.items()):
        if home != folder:
            del _neighbours[name]
            sys.modules.pop(name, None)
    # The folder stays on the path, for imports inside functions.
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]


def _is_imported_from(folder: Path, module: ModuleType) -> bool:
    """A package that is installed somewhere below the folder, as in .venv, is not."""
    file = Path(getattr(module, "__file__", None) or "")
    if file.suffix != ".py" or not file.is_relative_to(folder):
        return False
    return file.relative_to(folder).parts[0].removesuffix(".py") == module.__name__.split(".")[0]


def _run(file: str) -> ModuleType:
    source = read_bytes(file, limits.MODEL_FILE_BYTES)
    # The same in each process, and unlike that of any installed module.
    module = ModuleType(f"ucbopt_file_{hashlib.sha256(source).hexdigest()[:16]}")
    path = module.__file__ = str(Path(file).resolve())
    sys.modules[module.__name__] = module
    try:
        with redirect_stdout(sys.stderr):  # Standard output is for the result.
            exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == path]
        place = f"{file}, line {lines[-1]}" if lines else file
        kind = "" if isinstance(error, UcboptError) else f"{type(error).__name__}: "
        raise InputError(f"{place}: {kind}{error}") from error
    return module
