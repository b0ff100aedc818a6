"""The record's file: one run at a time reads it, and replaces it whole."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from ucbopt.base import limits, progress
from ucbopt.base.errors import InputError
from ucbopt.base.files import PathLike, read_bytes, replacing
from ucbopt.planning.issued.book import Book, Issued, Sales

_FORMAT, _VERSION = "ucbopt record", 1


@contextmanager
def opened(path: PathLike) -> Iterator[dict[str, Book]]:
    """Yields the books by series. What the block leaves in them is written, if it succeeds."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist. Create it first.")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: this is not a file. Give --record the name of one.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: this file is read-only, so --record cannot add to it.")
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    progress.report("waiting for the record")
    with _writing(path):
        lock.acquire()
    try:
        books = _read(path) if target.exists() else {}
        yield books
        with _writing(path):
            _write(path, books)
    finally:
        lock.release()


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the record, so no plan was issued: {error.strerror or error}."
        ) from None


def _read(path: PathLike) -> dict[str, Book]:
    content = read_bytes(path, limits.DATA_FILE_BYTES)
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise InputError(
            f"{path}: this is not a record of plans, or it is damaged. Restore it from a copy, or "
            "give --record a new name to start one."
        )
    version = stored.get("version")
    if isinstance(version, int) and version > _VERSION:
        raise InputError(
            f"{path}: this record has the format version {version}, and this ucbopt reads up to "
            f"{_VERSION}. Upgrade ucbopt."
        )
    if version != _VERSION or stored.get("sha256") != _digest(_text(stored.get("series"))):
        raise InputError(
            f"{path}: this record is damaged, or was edited. Restore it from a copy, or give "
            "--record a new name to start one."
        )
    return {name: _book(book) for name, book in stored["series"].items()}


def _book(stored: Mapping[str, Any]) -> Book:
    plans = (Issued(**plan | {"sales": Sales(**plan["sales"])}) for plan in stored["plans"])
    return Book(tuple(plans), Sales(**stored["latest"]))


def _write(path: PathLike, books: Mapping[str, Book]) -> None:
    head = {"format": _FORMAT, "version": _VERSION, "sha256": _digest(_text(books))}
    with replacing(path) as temporary, open(temporary, "wb") as stream:
        stream.write(f"{_text(head | {'series': books})}\n".encode())
        stream.flush()
        os.fsync(stream.fileno())


def _text(value: object) -> str:
    return json.dumps(value, default=vars, separators=(",", ":"))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
