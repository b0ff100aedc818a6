"""The sections `sets` and `parameters`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice, product
from pathlib import Path
from typing import Any

from ucbopt.base import limits
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.values import Entry, as_label, is_list, stated_entries
from ucbopt.model.spec.algebra import exact
from ucbopt.model.spec.indexed import Family, Labels, Sets
from ucbopt.model.spec.syntax import NAME

_READING_KEYS = ("sheet", "encoding", "decimal", "where", "keep_rows", "skip_rows")
_SET_KEYS = ("from", "to", "file", "column", *_READING_KEYS)
_PARAMETER_KEYS = ("over", "values", "default", "file", "column", *_READING_KEYS)
_MOST_LABELS_TO_SUGGEST_FROM = 5_000


@dataclass
class Tables:
    """A problem's sets and parameters, with the files that they came from and notes on those."""

    sets: dict[str, dict[str, int]] = field(default_factory=dict)  # each label's position
    parameters: dict[str, Family] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_tables(sections: Mapping[str, Node], folder: Path) -> Tables:
    """Reads both sections. The path of a file starts at the folder."""
    reader = _Reader(folder)
    for name, node in _named_nodes(sections.get("sets")).items():
        reader.read_set(name, node)
    parameters = _named_nodes(sections.get("parameters"))
    for node in parameters.values():
        reader.count_entries(node)
    for name, node in parameters.items():
        reader.read_parameter(name, node)
    return reader.tables


def sets_over(node: Node | None, sets: Sets) -> tuple[str, ...]:
    """Returns the names of the sets in an `over`, which holds one name or a list of them."""
    if node is None:
        return ()
    items = node.items() if isinstance(node.value, list | tuple) else [node]
    for item in items:
        if item.text() not in sets:
            hint = suggest(item.text(), sets) or " Declare it under `sets`."
            item.fail(f"unknown set {quote(item.text())}.{hint}")
    return tuple(item.text() for item in items)


def _named_nodes(section: Node | None) -> dict[str, Node]:
    if section is None:
        return {}
    nodes = section.entries()
    for name, node in nodes.items():
        if not NAME.fullmatch(name):
            node.fail(f"{quote(name)} cannot stand in a formula. Use letters, digits and `_`.")
    return nodes


class _Reader:
    def __init__(self, folder: Path) -> None:
        self.tables = Tables()
        self._folder = folder
        self._size = 0  # the labels and entries so far

    def _count(self, node: Node, more: int) -> None:
        self._size += more
        if self._size > limits.TABLE_ENTRIES:
            node.fail(
                f"with this, the labels and entries of all sets and parameters exceed the limit of "
                f"{limits.TABLE_ENTRIES:,}."
            )

    def read_set(self, name: str, node: Node) -> None:
        if is_list(node.value):
            labels = self._listed_labels(node, node.value)
        elif "file" in node.entries(_SET_KEYS):
            labels = self._labels_in_file(name, node)
        else:
            labels = self._numbered_labels(node)
        if not labels:
            node.fail("this set is empty. Give it at least one label.")
        self.tables.sets[name] = {label: position for position, label in enumerate(labels)}

    def _listed_labels(self, node: Node, values: Iterable[object]) -> list[str]:
        # An iterator may be endless.
        listed = list(islice(values, limits.TABLE_ENTRIES + 1))
        self._count(node, len(listed))
        labels: dict[str, None] = {}
        for item in replace(node, value=listed).items():
            label = as_label(item.value, item)
            if label in labels:
                item.fail(f"the label {quote(label)} is repeated. Remove one.")
            labels[label] = None
        return list(labels)

    def _labels_in_file(self, name: str, node: Node) -> list[str]:
        # The readers of data are slow to import.
        from ucbopt.model.formats.problem_files.tables import labels_in

        path, column, options = self._table(name, node.entries())
        labels = labels_in(path, column, options, self.tables.notes)
        self._count(node, len(labels))
        return labels

    def _numbered_labels(self, node: Node) -> list[str]:
        fields = node.entries()
        ends = [fields[key].number() for key in ("from", "to") if key in fields]
        if fields.keys() != {"from", "to"} or not all(end.is_integer() for end in ends):
            node.fail(
                "a set is a list, {from: 1, to: 8} in whole numbers, or {file: …, column: …}."
            )
        first, last = map(int, ends)
        numbers = range(first, last + 1)
        self._count(node, len(numbers))
        return [str(number) for number in numbers]

    def _table(self, name: str, fields: Mapping[str, Node]) -> tuple[str, str, dict[str, Any]]:
        """Returns the path of a set's or a parameter's table, its column, and how to read it."""
        path = fields["file"].file_in(self._folder)
        if not path.is_file():
            fields["file"].fail(
                f"the table {quote(path, 200)} was not found. Its path starts at the problem file."
            )
        self.tables.files.append(str(path))
        column = fields["column"].text() if "column" in fields else name
        options = {key: fields[key].value for key in _READING_KEYS if key in fields}
        return str(path), column, options

    def count_entries(self, parameter: Node) -> None:
        """Holds a parameter to the limit before it is read."""
        over: tuple[str, ...] = ()
        if isinstance(parameter.value, Mapping):
            over = sets_over(parameter.entries(_PARAMETER_KEYS).get("over"), self.tables.sets)
        self._count(parameter, math.prod(len(self.tables.sets[set_name]) for set_name in over))

    def read_parameter(self, name: str, node: Node) -> None:
        if isinstance(node.value, Mapping):
            family = self._indexed_parameter(name, node)
        else:
            family = Family((), {(): _exact_value(Entry((), node.number(), node.fail))})
        self.tables.parameters[name] = family

    def _indexed_parameter(self, name: str, node: Node) -> Family:
        sets = self.tables.sets
        fields = node.entries(_PARAMETER_KEYS)
        over = sets_over(fields.get("over"), sets)
        if not over or ("values" in fields) == ("file" in fields):
            node.fail("a parameter is a number, or has `over` with either `values` or `file`.")
        if "file" in fields:
            from ucbopt.model.formats.problem_files.tables import entries_in

            source, column, options = self._table(name, fields)
            entries = entries_in(source, column, options, over, sets, self.tables.notes)
        else:
            source = node.place
            entries = stated_entries(fields["values"], over, sets)
        members = _members(name, entries, over, sets)

        all_labels = product(*(sets[set_name] for set_name in over))
        missing = [labels for labels in all_labels if labels not in members]
        if missing and "default" not in fields:
            names = (_entry_name(name, labels) for labels in missing)
            raise InputError(
                f"{source}: no value is given for {listing(names, 5)}. "
                f"Add what is missing, or give a `default` at {node.place}."
            )
        if missing:
            default = _exact_value(Entry((), fields["default"].number(), node.fail))
            members |= dict.fromkeys(missing, default)
        return Family(over, members)


def _members(
    name: str, entries: Iterable[Entry], over: Sequence[str], sets: Sets
) -> dict[Labels, Fraction | str]:
    members: dict[Labels, Fraction | str] = {}
    for entry in entries:
        for label, set_name in zip(entry.labels, over, strict=True):
            if label not in sets[set_name]:
                hint = suggest(label, islice(sets[set_name], _MOST_LABELS_TO_SUGGEST_FROM))
                entry.fail(f"the label {quote(label)} is not in the set {quote(set_name)}.{hint}")
        if entry.labels in members:
            entry.fail(f"{_entry_name(name, entry.labels)} is repeated. Keep one.")
        members[entry.labels] = _exact_value(entry)
    return members


def _entry_name(parameter_name: str, labels: Labels) -> str:
    return quote(f"{parameter_name}[{','.join(labels)}]")


def _exact_value(entry: Entry) -> Fraction:
    if not abs(entry.value) <= limits.MAGNITUDE:
        entry.fail(f"{entry.value:g} exceeds the limit of {limits.MAGNITUDE:g}.")
    return exact(entry.value)
