"""A value in a document, with its place."""

import contextlib
import math
import numbers
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest

_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

# The keys and the positions in lists that lead from a document's root to a value.
Steps = tuple[str | int, ...]


@dataclass(frozen=True)
class Node:
    """A value in a document, which knows its own place and can refuse itself."""

    value: object
    source: str
    steps: Steps = ()
    lines: Mapping[Steps, int] = field(default_factory=dict)

    @property
    def place(self) -> str:
        """Text such as `shop.yaml, line 9 (recourse.constraints 2)`."""
        place = self.source
        if self.steps in self.lines:
            place += f", line {self.lines[self.steps]}"
        trail = ""
        for step in self.steps:
            trail += f" {step + 1}" if isinstance(step, int) else f".{step}"
        if trail:
            place += f" ({quote(trail[1:])[1:-1]})"
        return place

    @property
    def is_empty(self) -> bool:
        return self.value is None or (isinstance(self.value, str) and self.value in _NULLS)

    def fail(self, reason: str) -> NoReturn:
        raise InputError(f"{self.place}: {reason}")

    def child(self, step: str | int, value: object) -> "Node":
        return Node(value, self.source, (*self.steps, step), self.lines)

    def entries(self, allowed: Collection[str] | None = None) -> dict[str, "Node"]:
        """Returns the children of a map by their keys, and refuses a key that is not allowed."""
        if self.is_empty:
            return {}
        if not isinstance(self.value, Mapping):
            self.fail("expected a map of the form `key: value`.")
        children = {}
        for key, value in self.value.items():
            if not isinstance(key, str):
                self.fail(f"the key {key!r} is not text. Put it in quotes.")
            child = children[unicodedata.normalize("NFC", key)] = self.child(key, value)
            if allowed is not None and key not in allowed:
                hint = suggest(key, allowed)
                child.fail(f"unknown key {quote(key)}.{hint} The keys are {listing(allowed)}.")
        return children

    def require(self, *keys: str) -> None:
        entries = self.entries()
        for key in keys:
            if key not in entries:
                self.fail(f"the section `{key}` is missing. Add it.")

    def items(self) -> list["Node"]:
        """Returns the children of a list."""
        if self.is_empty:
            return []
        if not isinstance(self.value, list | tuple):
            self.fail("expected a list, with `- ` before each item.")
        return [self.child(index, value) for index, value in enumerate(self.value)]

    def text(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | numbers.Real):
            self.fail("expected text. Put it in quotes if it holds ': ' or starts with a bracket.")
        return str(self.value)

    def file_in(self, folder: Path) -> Path:
        """Returns the path of the file that this names, starting at the folder."""
        return folder / (self.value if isinstance(self.value, Path) else self.text())

    def number(self) -> float:
        """Returns a number within the limit, or an infinity."""
        value = math.nan
        if isinstance(self.value, str | numbers.Real) and not isinstance(self.value, bool):
            with contextlib.suppress(ValueError):
                value = float(str(self.value).lower().replace(".inf", "inf"))
        if math.isnan(value):
            self.fail(f"expected a number such as 250, 0.5 or 1e6, found {quote(self.value)}.")
        if limits.MAGNITUDE < abs(value) < math.inf:
            self.fail(f"{value:g} exceeds the limit of {limits.MAGNITUDE:g}. Use larger units.")
        return value

    def boolean(self) -> bool:
        if (word := str(self.value).lower()) not in _BOOLEANS:
            self.fail(f"expected true or false, found {quote(self.value)}.")
        return _BOOLEANS[word]
