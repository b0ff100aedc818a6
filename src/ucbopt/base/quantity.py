"""An uncertain quantity, which a problem declares and the data shows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# The name of a distribution that is given as `values` with their `probabilities`.
LISTED = ""


@dataclass(frozen=True)
class Distribution:
    """A distribution of scipy.stats, by name, or a list of values."""

    name: str
    parameters: Mapping[str, float]
    place: str
    lists: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # the other parameters


@dataclass(frozen=True)
class Quantity:
    """An uncertain quantity: one coordinate of the paper's xi."""

    name: str
    lower: float
    upper: float
    column: str
    distribution: Distribution | None
    other_columns: tuple[str, ...] = ()  # tried in turn if the data has no such column
    is_sales: bool = False  # so a log's lines add up, and an item with no line sold nothing

    @property
    def column_names(self) -> tuple[str, ...]:
        return (self.column, *self.other_columns)
