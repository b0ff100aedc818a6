"""A problem as written over sets. `sets.without_sets` makes a plain spec of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

from ucbopt.base.errors import InputError
from ucbopt.base.quantity import Quantity
from ucbopt.model.spec.algebra import Ranges
from ucbopt.model.spec.records import Relation, Risk, Variable
from ucbopt.model.spec.syntax import Tree

Labels = tuple[str, ...]
# For each set, the position of each of its labels.
Sets = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class Family:
    """What one name stands for. A name with no index has no sets, and one member with no labels."""

    sets: tuple[str, ...]
    members: Mapping[Labels, Fraction | str]  # a parameter's value, or else the element's name


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use."""

    families: Mapping[str, Family]
    sets: Sets
    ranges: Ranges  # of each element
    uncertain: frozenset[str]  # the elements that are uncertain quantities


@dataclass(frozen=True, slots=True)
class Formula:
    """An objective or a constraint, with its loops still in it."""

    tree: Tree
    place: str

    def fail(self, reason: str) -> NoReturn:
        raise InputError(f"{self.place}: {reason}")


@dataclass(frozen=True)
class IndexedStage:
    """A stage whose objective is in the user's own sense."""

    variables: tuple[Variable, ...]
    constraints: tuple[Formula, ...]
    objective: Formula
    scope: Scope
    place: str  # for messages about the constraints
    limits: tuple[Relation, ...] = ()  # each `min` or `max` that names a quantity or a decision


@dataclass(frozen=True)
class IndexedSpec:
    """Its fields mean what those of a `Spec` do."""

    first: IndexedStage
    quantities: tuple[Quantity, ...]
    recourse: IndexedStage | None
    name: str
    sense: str
    risk: Risk | None = None
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
