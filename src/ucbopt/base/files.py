"""Reading within a size limit, and writing whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from io import BufferedIOBase, BytesIO, UnsupportedOperation
from pathlib import Path
from typing import IO

from ucbopt.base.errors import InputError
from ucbopt.base.termination import unwinding_on_termination

PathLike = str | os.PathLike[str]

_BYTES_AT_ONCE = 2**24
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")

# The files that the run will replace, by the words that name each in a message.
_inputs: ContextVar[set[str] | None] = ContextVar("inputs", default=None)
_outputs: ContextVar[Mapping[str, os.stat_result] | None] = ContextVar("outputs", default=None)


@contextmanager
def kept_from_reading(outputs: Mapping[str, PathLike]) -> Iterator[None]:
    """Inside the block, reading one of these files is refused, by whatever path or link."""
    existing = {words: os.stat(path) for words, path in outputs.items() if os.path.isfile(path)}
    token = _outputs.set(existing)
    try:
        yield
    finally:
        _outputs.reset(token)


@contextmanager
def noting_inputs() -> Iterator[set[str]]:
    """Yields a set that gains the real path of each file that is read inside the block."""
    paths: set[str] = set()
    token = _inputs.set(paths)
    try:
        yield paths
    finally:
        _inputs.reset(token)


def _refuse_an_output(stream: IO[bytes] | BufferedIOBase, name: str) -> None:
    for words, output in (_outputs.get() or {}).items():
        with suppress(UnsupportedOperation):  # A stream in memory is no file.
            if os.path.samestat(os.fstat(stream.fileno()), output):
                raise InputError(
                    f"{words} would overwrite a file that this run reads ({name}). Give the "
                    "output another name."
                )


def read_stream(stream: IO[bytes] | BufferedIOBase, name: str, limit: int) -> bytes:
    """Reads all of a stream, which may hold at most `limit` bytes."""
    _refuse_an_output(stream, name)
    content = BytesIO()
    while block := stream.read(_BYTES_AT_ONCE):
        _check_size(name, content.tell() + len(block), limit)
        content.write(block)
    return content.getvalue()


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Reads all of a file, which may hold at most `limit` bytes."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(os.path.realpath(path))
    try:
        with open(path, "rb") as stream:
            _check_size(str(path), os.fstat(stream.fileno()).st_size, limit)
            return read_stream(stream, str(path), limit)
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror}.") from None


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name}: the file is larger than the limit of {limit // 10**6:,} MB.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yields a temporary path that takes the file's place once the block has succeeded.

    A symbolic link stays, and the file that it leads to is replaced.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device must stay one.
        yield Path(path)
        return
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name}.{os.getpid()}.partial")
    with unwinding_on_termination():
        try:
            if os.path.lexists(target):
                _create_like(target, temporary)
            yield temporary
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def _create_like(model: Path, new: Path) -> None:
    """Creates an empty file with the model's mode and, as far as is allowed, its owners."""
    status = model.stat()
    new.touch(mode=0o600)
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    shutil.copymode(model, new)


def as_spreadsheet_text(text: str) -> str:
    """Returns the text as a CSV cell that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def project_root() -> Path:
    """Returns the folder with the Snakefile: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "bundled"
    return bundled if (bundled / "Snakefile").is_file() else package.parents[1]
