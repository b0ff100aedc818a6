"""The data columns that stand for a model's indexed names, such as `want(figs)`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ucbopt.base.quantity import Quantity

# CPLEX adds # and a number to the names of a model in which it had to change one.
_INDEXED = re.compile(r"([^\[(]+)[\[(](.+)[\])](?:#\d+)?")


def with_other_columns(quantities: Sequence[Quantity]) -> tuple[Quantity, ...]:
    """`want(figs)` also goes by `want[figs]`, `want_figs` and `figs`, unless another does."""
    spellings = [_spellings(quantity) for quantity in quantities]
    if not any(spellings):
        return tuple(replace(quantity, other_columns=()) for quantity in quantities)
    from ucbopt.data.cells.names import folded  # The readers of data are slow to import.

    uses: Counter[str] = Counter()
    for quantity, names in zip(quantities, spellings, strict=True):
        uses.update({folded(name) for name in (quantity.column, *names)})
    return tuple(
        replace(quantity, other_columns=tuple(name for name in names if uses[folded(name)] == 1))
        for quantity, names in zip(quantities, spellings, strict=True)
    )


def _spellings(quantity: Quantity) -> list[str]:
    indexed = _INDEXED.fullmatch(quantity.name)
    if indexed is None or quantity.column != quantity.name:
        return []
    family = indexed[1].rstrip("_")
    labels = [label.strip("_'\"()") for label in re.split(r",|\]\[|\)\(", indexed[2])]
    if not all(labels):
        return []
    index, joined = ",".join(labels), "_".join(labels)
    names = [f"{family}[{index}]", f"{family}({index})", f"{family}_{joined}", joined]
    return [name for name in names if name != quantity.name]
