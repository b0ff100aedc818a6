"""The values of a parameter that are written out: maps, lists, a Series or a DataFrame."""

import math
import numbers
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, NoReturn, TypeGuard

from ucbopt.base.errors import listing, quote
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.spec.indexed import Labels, Sets


class Entry(NamedTuple):
    """One value of a parameter. `fail` refuses it for a reason, and names its place."""

    labels: Labels
    value: float
    fail: Callable[[str], NoReturn]


def is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return not isinstance(value, str | bytes | Mapping) and isinstance(value, Iterable)


def as_label(value: object, node: Node) -> str:
    """Returns the label as text, so that 3, 3.0 and "3" are the same."""
    if isinstance(value, str) and value.strip():
        return unicodedata.normalize("NFC", value.strip())
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or math.isnan(value):
        node.fail(f"a label must be text or a number, not {quote(value)}.")
    return repr(float(value)).removesuffix(".0")


def stated_entries(
    node: Node, over: tuple[str, ...], sets: Sets, outer_labels: Labels = ()
) -> Iterator[Entry]:
    """Yields the entries under the node, for the sets in `over`. One number stands for all."""
    if not over or not (is_list(node.value) or isinstance(node.value, Mapping)):
        value = node.number()
        for labels in product(*(sets[set_name] for set_name in over)):
            yield Entry((*outer_labels, *labels), value, node.fail)
        return
    for key, child in _children(node, over, sets):
        keys = _split(key, over, sets)
        if len(keys) > len(over):
            child.fail(f"{quote(key)} has more labels than the sets {listing(over)}.")
        labels = tuple([as_label(part, child) for part in keys])
        yield from stated_entries(child, over[len(labels) :], sets, outer_labels + labels)


def _children(node: Node, over: tuple[str, ...], sets: Sets) -> Iterator[tuple[object, Node]]:
    """Yields each key with what stands under it. A list's keys are the first set's labels."""
    value: Any = node.value
    if hasattr(value, "items"):
        for key, inner in _keyed_items(value, over):
            yield key, node.child(str(key), inner)
        return
    items, labels = list(value), sets[over[0]]
    if len(items) != len(labels):
        node.fail(
            f"{len(items):,} values are given for {len(labels):,} labels of {quote(over[0])}."
        )
    for position, label in enumerate(labels):
        yield label, node.child(position, items[position])


def _keyed_items(table: Any, over: tuple[str, ...]) -> Any:
    """Returns a map's items or a table's rows. Axes that are named after sets go by their names."""
    if hasattr(table, "iterrows"):
        is_transposed = (table.columns.name, table.index.name) == over and over[0] != over[1]
        return table.T.iterrows() if is_transposed else table.iterrows()
    levels = list(getattr(getattr(table, "index", None), "names", ()))
    if len(levels) > 1 and len(levels) == len(set(over)) and set(levels) == set(over):
        return table.reorder_levels(list(over)).items()
    return table.items()


def _split(key: object, over: Sequence[str], sets: Sets) -> Sequence[object]:
    """A key may hold the labels of several sets, as a tuple or as text such as `A,s1`."""
    if isinstance(key, tuple):
        return key
    if isinstance(key, str) and len(over) > 1 and key not in sets[over[0]]:
        return key.split(",")
    return [key]
