"""An item's name, as its planner writes it."""

import re
from collections.abc import Iterable

_INDEXED = re.compile(r"(\w+)\[(.+)\]", re.DOTALL)


def item_names(names: Iterable[str]) -> list[str]:
    """Returns `rye` for `order[rye]`, provided that all the names are `order[...]`."""
    names = list(names)
    matches = [match for name in names if (match := _INDEXED.fullmatch(name))]
    if len(matches) == len(names) and len({match[1] for match in matches}) == 1:
        return [match[2] for match in matches]
    return names
