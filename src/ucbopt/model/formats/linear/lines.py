"""The lines of a model file, each of which knows its place and can refuse itself."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import read_bytes
from ucbopt.base.text import as_utf8

SOLVERS_INFINITY = 1e20  # from here on, solvers read a bound or a right-hand side as infinite

_NUMBER = re.compile(
    r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE
)
_QUADRATIC_SECTION = re.compile(r"\s*(?:QUADOBJ|QC?MATRIX|QSECTION)\b", re.IGNORECASE)
_WORD = re.compile(r"[^ \t\x1a]+")
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def place_of(path: Path | str, position: int) -> str:
    return f"{path}, line {position}"


def number_in(word: str, place: str, may_be_infinite: bool = False) -> float:
    if not is_number(word):
        raise InputError(f"{place}: expected a number, found {quote(word)}.")
    value = float(word.lower().replace("d", "e"))
    if may_be_infinite and abs(value) >= SOLVERS_INFINITY:
        return math.copysign(math.inf, value)
    if abs(value) > limits.MAGNITUDE:
        raise InputError(f"{place}: {quote(word)} exceeds the limit of {limits.MAGNITUDE:g}.")
    return value


def numbered_texts(path: Path) -> Iterator[tuple[int, str]]:
    """Yields each line's number and text, without the invisible characters of pasting."""
    content, _ = as_utf8(read_bytes(path, limits.MODEL_FILE_BYTES), str(path))
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8")
    for position, text in enumerate(stream, start=1):
        visible = text if text.isascii() else _INVISIBLE.sub("", text)
        yield position, visible.rstrip("\n")


@dataclass(frozen=True, slots=True)
class Line:
    """A line of an MPS or SMPS file."""

    path: str
    position: int
    words: list[str]
    is_indented: bool

    @property
    def place(self) -> str:
        return place_of(self.path, self.position)

    def fail(self, reason: str) -> NoReturn:
        raise InputError(f"{self.place}: {reason}")

    def number(self, at: int, may_be_infinite: bool = False) -> float:
        return number_in(self.words[at], self.place, may_be_infinite)

    def pairs(self, start: int, may_be_infinite: bool = False) -> Iterator[tuple[str, float]]:
        """Yields one or two pairs of a row's name and a number, from the word at `start`."""
        if len(self.words) - start not in (2, 4):
            self.fail(
                "expected one or two pairs of a row's name and a number. Names with spaces are "
                "not supported."
            )
        for at in range(start, len(self.words), 2):
            yield self.words[at], self.number(at + 1, may_be_infinite)


def lines_of(path: Path, opening_comments: list[str] | None = None) -> Iterator[Line]:
    """Yields the lines up to ENDATA. Comments before the first line go into the list."""
    source, position = str(path), 1
    texts = numbered_texts(path)
    for position, text in texts:
        words = _words_in(text)
        if not words:
            continue
        is_indented = text[0].isspace()
        if text[0] == "*" or words[0] == "*":
            if opening_comments is not None:
                opening_comments.append(text)
            continue
        if words[0].upper() == "ENDATA" and (len(words) <= 2 or not is_indented):
            _check_after_end(texts, source)
            return
        opening_comments = None
        yield Line(source, position, words, is_indented)
    raise InputError(
        f"{place_of(path, position)}: ENDATA is missing, so the file may have been cut short."
    )


def _check_after_end(texts: Iterator[tuple[int, str]], source: str) -> None:
    """Some tools put a model's quadratic part after its ENDATA. Other text there is ignored."""
    for position, text in texts:
        if _QUADRATIC_SECTION.match(text):
            raise InputError(f"{place_of(source, position)}: quadratic terms are not supported.")


def _words_in(text: str) -> list[str]:
    words = _WORD.findall(text)
    if not text.isascii():
        # A non-breaking space may stand inside a name, unless nothing else parts the words.
        words = [word.strip() for word in words if not word.isspace()]
        if len(words) == 1:
            words = words[0].split()
    if "$" in words[2:]:  # The rest of the line is a comment.
        return words[: words.index("$", 2)]
    return words


def first_line(path: Path) -> Line:
    """Stands for the place of a refusal in a file that has no lines."""
    return Line(str(path), 1, [], is_indented=False)
