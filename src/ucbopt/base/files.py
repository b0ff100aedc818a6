"""Reading within a size limit, and writing whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import IO

from ucbopt.base.errors import InputError
from ucbopt.base.termination import unwinding_on_termination

PathLike = str | os.PathLike[str]

_BYTES_AT_ONCE = 2**24
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def read_stream(stream: IO[bytes] | BufferedIOBase, name: str, limit: int) -> bytes:
    """Reads all of a stream, which may hold at most `limit` bytes."""
    content = BytesIO()
    while block := stream.read(_BYTES_AT_ONCE):
        _check_size(name, content.tell() + len(block), limit)
        content.write(block)
    return content.getvalue()


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Reads all of a file, which may hold at most `limit` bytes."""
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
    """Yields a temporary path that takes the place of `path` once the block has succeeded."""
    target = Path(path)
    temporary = target.with_name(f".{target.name}.{os.getpid()}.partial")
    with unwinding_on_termination():
        try:
            yield temporary
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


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
