"""The limits on a table's size, checked before its cells are read."""

import io
from collections import Counter

from ucbopt.base import limits
from ucbopt.base.errors import InputError

_CHARACTERS_AT_ONCE = 2**22


def check_cells(name: str, count: int) -> None:
    if count > limits.DATA_CELLS:
        raise InputError(f"{name}: more than the limit of {limits.DATA_CELLS:,} cells.")


def check_unpacked(name: str, size: int) -> None:
    if size > limits.DATA_FILE_BYTES:
        raise InputError(
            f"{name}: unpacked, the file is larger than the limit of "
            f"{limits.DATA_FILE_BYTES // 10**6:,} MB."
        )


def check_text(name: str, content: bytes, delimiters: str) -> None:
    """Refuses a text that has too many cells, whichever of the delimiters is its own.

    This needs no header, whose search is itself too large a job if the rows are very wide.
    """
    if len(content) <= limits.DATA_CELLS:
        return
    counts = _unquoted_counts(content, "\n" + delimiters)
    lines = counts["\n"]
    # A mark that most lines lack is not the delimiter.
    candidates = [mark for mark in delimiters if 2 * counts[mark] > lines]
    fewest_delimiters = min((counts[mark] for mark in candidates), default=0)
    # One comma to a line may be the decimal mark of a single column.
    if fewest_delimiters > lines + 1:
        check_cells(name, fewest_delimiters + lines)


def check_rows(name: str, content: bytes, header_rows: int, width: int) -> None:
    """Refuses a text whose rows, each as wide as the header, have too many cells."""
    most_rows = content.count(b"\n") + content.count(b"\r")
    if most_rows * width > limits.DATA_CELLS:
        rows = _unquoted_counts(content, "\n")["\n"]
        check_cells(name, (rows - header_rows) * width)


def _unquoted_counts(content: bytes, marks: str) -> Counter[str]:
    """Counts each mark outside quotes. Every line counts as ending in a line feed, the last too."""
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8")
    counts: Counter[str] = Counter()
    is_quoted = False
    last_character = "\n"
    while block := text.read(_CHARACTERS_AT_ONCE):
        pieces = block.split('"')
        outside = "".join(pieces[1::2] if is_quoted else pieces[::2])
        counts.update({mark: outside.count(mark) for mark in marks})
        if len(pieces) % 2 == 0:
            is_quoted = not is_quoted
        last_character = block[-1]
    if last_character != "\n":
        counts["\n"] += 1
    return counts
