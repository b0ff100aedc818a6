"""`FILE.py:NAME`: an object that a user's Python file defines."""

import hashlib
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from ucbopt.base import limits
from ucbopt.base.errors import InputError, UcboptError, quote, suggest
from ucbopt.base.files import PathLike, read_bytes

# A name has no slash, so the colon of a Windows drive is part of the file.
_REFERENCE = re.compile(r"(.+\.py)(?::([^:/\\]*))?", re.IGNORECASE)

# The modules that users' files have imported from their own folder.
_neighbours: list[ModuleType] = []


def split_reference(reference: PathLike) -> tuple[str, str] | None:
    """Returns the file and the name, which may be empty, or None if this is no Python file."""
    match = _REFERENCE.fullmatch(os.fspath(reference))
    return (match[1], match[2] or "") if match else None


def load_object(file: str, name: str) -> Any:
    """Runs the file as an import would, and returns what it calls `name`."""
    import cloudpickle

    if not name:
        raise InputError(f"{file}: say which of its objects is meant, as in {file}:NAME.")
    with _importing_from(Path(file).resolve().parent):
        module = _run(file)
    if not hasattr(module, name):
        raise InputError(f"{file}: it defines no {quote(name)}.{suggest(name, vars(module))}")
    for path in neighbour_files():
        read_bytes(path, limits.MODEL_FILE_BYTES)  # so that no output may take its place
    # Worker processes cannot import these modules, so their code travels with each object.
    for each in (module, *_neighbours):
        cloudpickle.register_pickle_by_value(each)
    return getattr(module, name)


def neighbour_files() -> list[str]:
    """Returns the files that have been imported from beside the file that was loaded last."""
    return sorted(str(module.__file__) for module in _neighbours)


def pickled_for_same_files(value: Any) -> bytes:
    """Pickles for a process that loads the same files, whose classes must stay the same ones."""
    import cloudpickle

    names = cloudpickle.list_registry_pickle_by_value() & sys.modules.keys()
    for name in names:
        cloudpickle.unregister_pickle_by_value(sys.modules[name])
    try:
        return bytes(cloudpickle.dumps(value))
    finally:
        for name in names:
            cloudpickle.register_pickle_by_value(sys.modules[name])


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    # Another folder's `helpers.py`, imported earlier, must not pass for this one's.
    for module in [each for each in _neighbours if not _is_imported_from(folder, each)]:
        _neighbours.remove(module)
        sys.modules.pop(module.__name__, None)
    known = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:  # For imports inside functions. Last, it hides nothing.
            sys.path.append(str(folder))
        new = [sys.modules[name] for name in set(sys.modules) - known]
        _neighbours.extend(module for module in new if _is_imported_from(folder, module))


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
