"""The sections `sets` and `parameters`."""

import math
import numbers
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice, product
from pathlib import Path
from typing import Any, TypeGuard

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.formats.problem_files.node import Node
from ucbopt.spec.expansion import Family, Labels, exact
from ucbopt.spec.syntax import NAME

Sets = Mapping[str, Mapping[str, int]]
Entry = tuple[Labels, float, str]  # its labels, its value, and its place for messages

_READING_KEYS = ("sheet", "decimal", "where", "keep_rows", "skip_rows")
_PARAMETER_KEYS = ("over", "values", "default", "file", "column", *_READING_KEYS)


@dataclass
class Tables:
    sets: dict[str, dict[str, int]] = field(default_factory=dict)  # each label's position
    parameters: dict[str, Family] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_tables(sections: Mapping[str, Node], folder: Path) -> Tables:
    """A file's path is relative to the folder."""
    tables = Tables()
    size = 0
    for name, node in _named_nodes(sections.get("sets")).items():
        tables.sets[name] = _read_set(name, node, tables, folder, size)
        size += len(tables.sets[name])
        _check_size(node, size)
    parameters = _named_nodes(sections.get("parameters"))
    for node in parameters.values():
        size += _entry_count(node, tables.sets)
        _check_size(node, size)
    for name, node in parameters.items():
        _read_parameter(name, node, tables, folder)
    return tables


def _named_nodes(section: Node | None) -> dict[str, Node]:
    nodes = {} if section is None else section.entries()
    for name, node in nodes.items():
        if not NAME.fullmatch(name):
            node.fail(f"{quote(name)} cannot stand in a formula. Use letters, digits and `_`.")
    return nodes


def _entry_count(parameter: Node, sets: Sets) -> int:
    if not isinstance(parameter.value, Mapping):
        return 1
    over = sets_over(parameter.entries(_PARAMETER_KEYS).get("over"), sets)
    return math.prod(len(sets[each]) for each in over)


def sets_over(node: Node | None, sets: Sets) -> Labels:
    if node is None:
        return ()
    names = node.items() if isinstance(node.value, list | tuple) else [node]
    for each in names:
        if each.text() not in sets:
            hint = suggest(each.text(), sets) or " Declare it under `sets`."
            each.fail(f"unknown set {quote(each.text())}.{hint}")
    return tuple(each.text() for each in names)


def _check_size(node: Node, size: float) -> None:
    if size > limits.TABLE_ENTRIES:
        node.fail(
            f"with this, the labels and entries of all sets and parameters exceed the limit of "
            f"{limits.TABLE_ENTRIES:,}."
        )


def _label(value: object, node: Node) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value:
        return repr(float(value)).removesuffix(".0")
    if not isinstance(value, str) or not value.strip():
        node.fail(f"a label must be text or a number, not {quote(value)}.")
    return unicodedata.normalize("NFC", value.strip())


def _is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _table_arguments(
    fields: Mapping[str, Node], name: str, tables: Tables, folder: Path
) -> tuple[str, str, dict[str, Any]]:
    """The path, the column, and the options for reading."""
    stated = fields["file"]
    path = str(folder / (stated.value if isinstance(stated.value, Path) else stated.text()))
    if not Path(path).is_file():
        stated.fail(
            f"the table {quote(path, 200)} was not found. Its path starts at the problem file."
        )
    tables.files.append(path)
    options = {key: fields[key].value for key in _READING_KEYS if key in fields}
    return path, fields["column"].text() if "column" in fields else name, options


def _read_set(name: str, node: Node, tables: Tables, folder: Path, earlier: int) -> dict[str, int]:
    """Each label's position. `earlier` is the number of labels in the sets before this one."""
    labels: dict[str, int] = {}
    if _is_list(node.value):
        given = list(islice(node.value, limits.TABLE_ENTRIES + 1))
        _check_size(node, earlier + len(given))
        for item in replace(node, value=given).items():
            if (label := _label(item.value, item)) in labels:
                item.fail(f"the label {quote(label)} is repeated. Remove one.")
            labels[label] = len(labels)
    elif "file" in (fields := node.entries(("from", "to", "file", "column", *_READING_KEYS))):
        from ucbopt.formats.problem_files.tables import labels_in

        listed = labels_in(*_table_arguments(fields, name, tables, folder), tables.notes)
        labels = {label: at for at, label in enumerate(listed)}
    else:
        ends = [fields[key].number() for key in ("from", "to") if key in fields]
        if len(fields) != 2 or len(ends) != 2 or not all(end.is_integer() for end in ends):
            node.fail(
                "a set is a list, {from: 1, to: 8} in whole numbers, or {file: …, column: …}."
            )
        _check_size(node, earlier + int(ends[1] - ends[0] + 1))
        labels = {str(n): at for at, n in enumerate(range(int(ends[0]), int(ends[1]) + 1))}
    if not labels:
        node.fail("this set is empty. Give it at least one label.")
    return labels


def _read_parameter(name: str, node: Node, tables: Tables, folder: Path) -> None:
    if not isinstance(node.value, Mapping):
        tables.parameters[name] = Family((), {(): _exact(node.number(), node.place)})
        return
    fields = node.entries(_PARAMETER_KEYS)
    sets = sets_over(fields.get("over"), tables.sets)
    if not sets or ("values" in fields) == ("file" in fields):
        node.fail("a parameter is a number, or has `over` with either `values` or `file`.")
    source = node.place
    entries: Iterable[Entry]
    if "file" in fields:
        from ucbopt.formats.problem_files.tables import entries_in

        source, column, options = _table_arguments(fields, name, tables, folder)
        entries = entries_in(source, column, options, sets, tables.sets, tables.notes)
    else:
        entries = _stated_entries(fields["values"], (), sets, tables.sets)
    members: dict[Labels, Fraction | str] = {}
    for labels, value, place in entries:
        for label, own in zip(labels, sets, strict=True):
            if label not in tables.sets[own]:
                hint = suggest(label, list(tables.sets[own])[:5000])
                raise InputError(
                    f"{place}: the label {quote(label)} is not in the set {quote(own)}.{hint}"
                )
        if labels in members:
            raise InputError(f"{place}: {_entry(name, labels)} is repeated. Keep one.")
        members[labels] = _exact(value, place)
    missing = [each for each in product(*(tables.sets[s] for s in sets)) if each not in members]
    if missing and "default" not in fields:
        raise InputError(
            f"{source}: no value is given for {listing((_entry(name, m) for m in missing), 5)}. "
            f"Add what is missing, or give a `default` at {node.place}."
        )
    if missing:
        members |= dict.fromkeys(missing, _exact(fields["default"].number(), node.place))
    tables.parameters[name] = Family(sets, members)


def _entry(name: str, labels: Labels) -> str:
    return quote(f"{name}[{','.join(labels)}]")


def _exact(value: float, place: str) -> Fraction:
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(f"{place}: {value:g} exceeds the limit of {limits.MAGNITUDE:g}.")
    return exact(value)


def _stated_entries(node: Node, known: Labels, sets: Labels, all_sets: Sets) -> Iterator[Entry]:
    """From maps, lists in the sets' order, a Series or a DataFrame, nested in any way."""
    value: Any = node.value
    rest = sets[len(known) :]
    if not rest or not (_is_list(value) or isinstance(value, Mapping)):
        for labels in product(*(all_sets[each] for each in rest)):
            yield (*known, *labels), node.number(), node.place
        return
    if hasattr(value, "items"):
        value = _in_order(value, rest)
        pairs = [
            (key, key, inner)
            for key, inner in (value.iterrows() if hasattr(value, "iterrows") else value.items())
        ]
    else:
        items, order = list(value), all_sets[rest[0]]
        if len(items) != len(order):
            node.fail(
                f"{len(items):,} values are given for {len(order):,} labels of {quote(rest[0])}."
            )
        pairs = list(zip(range(len(items)), order, items, strict=True))
    for step, key, inner in pairs:
        child = node.child(
            step if isinstance(step, int) and not hasattr(value, "items") else str(step), inner
        )
        is_joined = isinstance(key, str) and len(rest) > 1 and key not in all_sets[rest[0]]
        keys = key.split(",") if is_joined else key if isinstance(key, tuple) else (key,)
        if len(keys) > len(rest):
            child.fail(f"{quote(key)} has more labels than the sets {listing(rest)}.")
        yield from _stated_entries(
            child, (*known, *(_label(k, child) for k in keys)), sets, all_sets
        )


def _in_order(value: Any, sets: Labels) -> Any:
    """A Series or DataFrame whose axes are named after the sets, with those in the sets' order."""
    if hasattr(value, "columns"):
        return (
            value.T
            if (value.columns.name, value.index.name) == sets and sets[0] != sets[1]
            else value
        )
    names = list(getattr(getattr(value, "index", None), "names", ()))
    is_permuted = len(set(sets)) == len(names) > 1 and set(names) == set(sets)
    return value.reorder_levels(list(sets)) if is_permuted else value
