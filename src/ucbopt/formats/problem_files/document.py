"""YAML as plain text, lists and maps, with the line of every entry.

Scalars stay text until a field asks for a number, so `no` is a name and `1e6` is a number.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NoReturn

import yaml

from ucbopt.base import limits
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import PathLike, read_bytes
from ucbopt.formats.problem_files.node import Node, Path

_TOO_DEEP = f"nested deeper than the limit of {limits.NESTING}."
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}

_FENCE = re.compile(r"(?:```|~~~)[`~]*\s*\w*\s*")
# Spaces of other kinds, unless they stand inside quotes or between two letters, as in a name.
_PASTED_SPACE = re.compile(
    r"""((?<!\w)"[^"\n]*"|(?<!\w)'[^'\n]*'|(?<=\w)\s(?=\w))|[\u00a0\u2000-\u200a\u202f\u205f\u3000]"""
)


def read_document(path: PathLike) -> Node:
    content = read_bytes(path, limits.PROBLEM_FILE_BYTES)
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8."
        ) from None
    try:
        reader = _Reader(_as_pasted(text, str(path)), str(path))
        return Node(reader.document(), str(path), (), reader.lines)
    except yaml.MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        if "nesting depth" in str(error.problem):
            raise InputError(f"{path}{where}: {_TOO_DEEP}") from None
        raise InputError(
            f"{path}{where}: this is not valid YAML: {error.problem}. Check the indentation "
            "(spaces, not tabs), brackets and quotes."
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: this is not valid YAML: {quote(error)}.") from None


def _as_pasted(text: str, source: str) -> str:
    """The text without what copying it from a page or a chat adds. Line numbers stay the same."""
    lines = text.split("\n")
    fences = [number for number, line in enumerate(lines) if _FENCE.fullmatch(line)]
    if len(fences) == 2:
        lines = [line if fences[0] < at < fences[1] else "" for at, line in enumerate(lines)]
    elif fences:
        raise InputError(
            f"{source}, line {fences[0] + 1}: this is a Markdown fence. Keep only the lines "
            "inside it."
        )
    return _PASTED_SPACE.sub(lambda match: match[1] or " ", "\n".join(lines))


class _Reader:
    """Builds plain values from the parser's events, so no tag can construct an object."""

    def __init__(self, text: str, source: str) -> None:
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        self._events: Iterator[yaml.Event] = yaml.parse(text, Loader=loader)
        self._source = source
        self._anchors: dict[str | None, tuple[object, int]] = {}
        self._size = 0
        self.lines: dict[Path, int] = {}

    def _fail(self, event: yaml.Event, reason: str) -> NoReturn:
        raise InputError(f"{self._source}, line {_line(event)}: {reason}")

    def document(self) -> object:
        values: list[object] = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if values and value != "":
                    self._fail(event, "a second document starts here. Keep one to a file.")
                values.append(value)
        return values[0] if values else None

    def _value(self, event: yaml.Event, path: Path) -> object:
        size_before = self._size
        self._size += 1
        value: object
        if len(path) > limits.NESTING:
            self._fail(event, _TOO_DEEP)
        if tag := getattr(event, "tag", None):
            self._fail(event, f"tags such as {quote(tag)} are not allowed. Write a plain value.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._fail(event, f"the alias {quote(event.anchor)} has no anchor before it.")
            value, size = self._anchors[event.anchor]
            self._size += size
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(path)
        else:
            value = self._map(path)
        if self._size > limits.YAML_NODES:
            self._fail(event, f"the file has more than the limit of {limits.YAML_NODES:,} values.")
        if (anchor := getattr(event, "anchor", None)) and not isinstance(event, yaml.AliasEvent):
            self._anchors[anchor] = (value, self._size - size_before)
        return value

    def _list(self, path: Path) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self.lines[(*path, len(items))] = _line(event)
            items.append(self._value(event, (*path, len(items))))
        return items

    def _map(self, path: Path) -> dict[str, object]:
        entries: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                self._fail(event, "a key must be plain text.")
            key = unicodedata.normalize("NFC", event.value)
            if key in entries:
                first = self.lines[(*path, key)]
                self._fail(
                    event,
                    f"duplicate key {quote(key)}, also on line {first}. Rename or remove one.",
                )
            self.lines[(*path, key)] = _line(event)
            entries[key] = self._value(next(self._events), (*path, key))
        inherited = entries.pop("<<", [])
        for parent in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(parent, dict):
                self._fail(event, "`<<` must be followed by a map or an alias of one.")
            entries |= {key: value for key, value in parent.items() if key not in entries}
        return entries


def _line(event: yaml.Event) -> int:
    return int(event.start_mark.line) + 1 if event.start_mark else 1
