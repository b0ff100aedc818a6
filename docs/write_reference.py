"""Rewrites docs/api.md from the docstrings: `./run python docs/write_reference.py`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import ucbopt

PAGE = Path(__file__).with_name("api.md")
_WIDTH = 88
_INTRODUCTION = """\
<!-- Written by write_reference.py from the docstrings. -->
# Python API

`help(ucbopt.solve)` shows the same text. The examples run from the project's root, after
`import ucbopt`.

The functions print nothing, so read a result's `notes` and `warnings`. Threads may share a
`Problem`, and it can be pickled, to pass it between processes of one version. The objects print
as the commands print them, and are tables in a notebook.
"""
_TABLE_TITLES = {"parameters": "Argument", "attributes": "Attribute", "raises": "Raises"}


def _signature(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    words = str(inspect.Signature(parameters))[1:-1].split(", ")
    if len(name) + len(", ".join(words)) < _WIDTH:
        return f"{name}({', '.join(words)})"
    lines = ["   "]
    for word in words:
        if len(lines[-1]) + len(word) > _WIDTH:
            lines.append("   ")
        lines[-1] += f" {word},"
    return "\n".join([f"{name}(", *lines, ")"])


def _table(title: str, entries: list[Any]) -> str:
    lines = [f"| {title} | |", "| --- | --- |"]
    for entry in entries:
        description = " ".join(entry.description.split()).replace("|", r"\|")
        lines.append(f"| `{getattr(entry, 'name', None) or entry.annotation}` | {description} |")
    return "\n".join(lines)


def _paragraphs(documented: Any) -> Iterator[str]:
    docstring = griffe.Docstring(inspect.getdoc(documented) or "")
    for section in docstring.parse("google", warnings=False):
        kind = section.kind.value
        if kind in _TABLE_TITLES:
            yield _table(_TABLE_TITLES[kind], section.value)
        elif kind == "examples":
            yield from (f"```pycon\n{code}\n```" for _, code in section.value)
        elif kind == "returns":
            yield "Returns: " + " ".join(" ".join(e.description.split()) for e in section.value)
        else:
            yield str(section.value)


def _entry(name: str, documented: Any, level: int) -> Iterator[str]:
    yield f"{'#' * level} `{name}`"
    if not inspect.isclass(documented):
        yield f"    {_signature(name, documented)}".replace("\n", "\n    ")
    yield from _paragraphs(documented)
    if inspect.isclass(documented):
        for member, value in vars(documented).items():
            if not member.startswith("_") and inspect.isroutine(value):
                yield from _entry(f"{name}.{member}", getattr(documented, member), level + 1)


def reference() -> str:
    """Returns the page: functions, then classes, then errors."""

    def place(name: str) -> tuple[bool, bool, bool, str]:
        is_class = inspect.isclass(getattr(ucbopt, name))
        return name.endswith("Error"), is_class, name != "solve", name

    blocks = [_INTRODUCTION.rstrip()]
    for name in sorted(ucbopt.__all__, key=place):
        blocks += _entry(name, getattr(ucbopt, name), 2)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
