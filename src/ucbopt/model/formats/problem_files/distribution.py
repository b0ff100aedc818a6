"""A quantity's `distribution`: a name with its parameters, or values with their probabilities."""

import math
from collections.abc import Callable, Mapping, Sequence

from ucbopt.base import tolerances
from ucbopt.base.quantity import LISTED, Distribution
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.values import is_list
from ucbopt.model.spec.indexed import Labels

# Each reads a field, and returns how to look it up by an element's labels.
NumberReader = Callable[[Node], Callable[[Labels], float]]
ListReader = Callable[[Node], Callable[[Labels], tuple[float, ...]]]

_LIST_KEYS = ("values", "probabilities")
_LIST_EXAMPLE = "{values: [10, 20], probabilities: [0.7, 0.3]}"


def read_distribution(
    node: Node, read_number: NumberReader, read_list: ListReader
) -> Callable[[Labels], Distribution]:
    """Returns how to find an element's distribution by its labels."""
    fields, place = node.entries(), node.place
    if "values" in fields:
        if "name" in fields:
            node.fail(f"a list of values takes no `name`. Write it as {_LIST_EXAMPLE}.")
        name, list_keys = LISTED, list(node.entries(_LIST_KEYS))
    elif "name" in fields and fields["name"].text():
        name = fields.pop("name").text()
        list_keys = ["p"] if name == "poisson_binom" else []
    else:
        node.fail(
            "a distribution needs a `name`, as in {name: norm, loc: 200, scale: 60}, or `values`, "
            f"as in {_LIST_EXAMPLE}."
        )
    numbers = {key: read_number(field) for key, field in fields.items() if key not in list_keys}
    lists = {key: read_list(field) for key, field in fields.items() if key in list_keys}

    def distribution_at(labels: Labels) -> Distribution:
        parameters = {key: number_at(labels) for key, number_at in numbers.items()}
        listed = {key: list_at(labels) for key, list_at in lists.items()}
        if name == LISTED:
            listed["probabilities"] = _probabilities(node, listed, labels)
        return Distribution(name, parameters, place, listed)

    return distribution_at


def plain_distribution(node: Node) -> Distribution:
    """Reads one whose numbers are all written out."""

    def read_number(field: Node) -> Callable[[Labels], float]:
        return lambda _: field.number()

    def read_list(field: Node) -> Callable[[Labels], tuple[float, ...]]:
        return lambda _: tuple(item.number() for item in list_items(field))

    return read_distribution(node, read_number, read_list)(())


def list_items(node: Node) -> Sequence[Node]:
    """Returns the children of a list, which may also be an array, a range or a Series."""
    items = list(node.value) if is_list(node.value) else []
    if not items:
        node.fail("expected a list of numbers, such as [10, 20, 50].")
    return [node.child(position, item) for position, item in enumerate(items)]


def _probabilities(
    node: Node, lists: Mapping[str, tuple[float, ...]], labels: Labels
) -> tuple[float, ...]:
    """Checks the two lists. Values without probabilities are equally likely."""
    values = lists["values"]
    chances = lists.get("probabilities", (1 / len(values),) * len(values))
    whose = f" for {','.join(labels)}" if labels else ""
    if not all(map(math.isfinite, values)):
        node.fail(f"the values{whose} must be finite numbers.")
    if len(chances) != len(values):
        node.fail(
            f"the lists differ in length: {len(values):,} in `values` and {len(chances):,} in "
            "`probabilities`. Give each value one probability."
        )
    if not all(chance >= 0 for chance in chances):
        node.fail(f"the probabilities{whose} must be numbers from 0 to 1.")
    if abs(sum(chances) - 1) > tolerances.PROBABILITY_SUM + tolerances.SUM_OF_MANY:
        node.fail(f"the probabilities{whose} sum to {sum(chances):g}. Make them sum to 1.")
    return chances
