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
from ucbopt.base.text import as_utf8
from ucbopt.model.formats.problem_files.node import Node, Steps

_TOO_DEEP = f"nested deeper than the limit of {limits.NESTING}."

_FENCE = re.compile(r"(?:```|~~~)[`~]*\s*\w*\s*")
# Spaces of other kinds, unless they stand inside quotes or between two letters, as in a name.
_PASTED_SPACE = re.compile(
    r"""((?<!\w)"[^"\n]*"|(?<!\w)'[^'\n]*'|(?<=\w)\s(?=\w))|[\u00a0\u2000-\u200a\u202f\u205f\u3000]"""
)


def read_document(path: PathLike) -> Node:
    source = str(path)
    content, encoding = as_utf8(read_bytes(path, limits.PROBLEM_FILE_BYTES), source)
    if not encoding.startswith("utf"):  # YAML allows no other.
        raise InputError(f"{source}: this is not UTF-8 text. Save it as UTF-8.")
    text = _with_plain_spaces(_inside_fence(content.decode(), source))
    try:
        reader = _Reader(text, source)
        return Node(reader.document(), source, (), reader.lines)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, source) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: this is not valid YAML: {quote(error)}.") from None


def _syntax_error(error: yaml.MarkedYAMLError, source: str) -> InputError:
    place = f"{source}, line {error.problem_mark.line + 1}" if error.problem_mark else source
    if "nesting depth" in str(error.problem):
        return InputError(f"{place}: {_TOO_DEEP}")
    return InputError(
        f"{place}: this is not valid YAML: {error.problem}. Check the indentation "
        "(spaces, not tabs), brackets and quotes."
    )


def _inside_fence(text: str, source: str) -> str:
    """Blanks all that is outside a Markdown fence, so that the lines keep their numbers."""
    lines = text.split("\n")
    fences = [position for position, line in enumerate(lines) if _FENCE.fullmatch(line)]
    if not fences:
        return text
    if len(fences) != 2:
        raise InputError(
            f"{source}, line {fences[0] + 1}: this is a Markdown fence. Keep only the lines "
            "inside it."
        )
    opening, closing = fences
    return "\n".join(line if opening < at < closing else "" for at, line in enumerate(lines))


def _with_plain_spaces(text: str) -> str:
    """Replaces the spaces of other kinds that copying from a page or a chat leaves."""
    if text.isascii():
        return text
    return _PASTED_SPACE.sub(lambda match: match[1] or " ", text)


class _Reader:
    """Builds plain values from the parser's events, so no tag can construct an object."""

    def __init__(self, text: str, source: str) -> None:
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        self._events: Iterator[yaml.Event] = yaml.parse(text, Loader=loader)
        self._source = source
        self._anchors: dict[str | None, tuple[object, int]] = {}  # each one's value and size
        self._size = 0  # the values so far, with aliases written out
        self.lines: dict[Steps, int] = {}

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

    def _value(self, event: yaml.Event, steps: Steps) -> object:
        if len(steps) > limits.NESTING:
            self._fail(event, _TOO_DEEP)
        if tag := getattr(event, "tag", None):
            self._fail(event, f"tags such as {quote(tag)} are not allowed. Write a plain value.")
        size_before = self._size
        self._count(event, 1)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(steps)
        else:
            value = self._map(steps)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = (value, self._size - size_before)
        return value

    def _count(self, event: yaml.Event, more: int) -> None:
        self._size += more
        if self._size > limits.YAML_NODES:
            self._fail(event, f"the file has more than the limit of {limits.YAML_NODES:,} values.")

    def _alias(self, event: yaml.AliasEvent) -> object:
        if event.anchor not in self._anchors:
            self._fail(event, f"the alias {quote(event.anchor)} has no anchor before it.")
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _list(self, steps: Steps) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            item_steps = (*steps, len(items))
            self.lines[item_steps] = _line(event)
            items.append(self._value(event, item_steps))
        return items

    def _map(self, steps: Steps) -> dict[str, object]:
        entries: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                self._fail(event, "a key must be plain text.")
            key = unicodedata.normalize("NFC", event.value)
            entry_steps = (*steps, key)
            if key in entries:
                earlier = self.lines[entry_steps]
                self._fail(
                    event,
                    f"duplicate key {quote(key)}, also on line {earlier}. Rename or remove one.",
                )
            self.lines[entry_steps] = _line(event)
            entries[key] = self._value(next(self._events), entry_steps)
        self._inherit(entries, event)
        return entries

    def _inherit(self, entries: dict[str, object], event: yaml.Event) -> None:
        """Replaces the key `<<` by the entries of the maps that it names."""
        parents = entries.pop("<<", [])
        if not isinstance(parents, list):
            parents = [parents]
        for parent in parents:
            if not isinstance(parent, dict):
                self._fail(event, "`<<` must be followed by a map or an alias of one.")
            for key, value in parent.items():
                entries.setdefault(key, value)


def _line(event: yaml.Event) -> int:
    return int(event.start_mark.line) + 1 if event.start_mark else 1
