"""What a model that was built in Python, with PuLP or Pyomo, takes besides its two stages."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ucbopt.base.errors import InputError
from ucbopt.model.formats.problem_files.adapt import is_stated
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.reader import read_risk, with_worst_case
from ucbopt.model.formats.problem_files.service import with_service_and_rules
from ucbopt.model.spec.records import Spec

_ADAPT_FORM = "expected a map from decisions to the quantities that they see."


@dataclass(frozen=True)
class Sections:
    """The sections of these names in a problem file. The last two may hold the tool's objects."""

    risk: Any
    worst_case: Any
    service: Any
    adapt: Any

    def by_name(
        self,
        constraints_in: Callable[[Any], Iterator[Any]],
        name_of: Callable[[Any], str],
        names_in: Callable[[Any], Iterable[str]],
    ) -> tuple["Sections", list[Any]]:
        """Returns the sections with names in place of objects, and the levels' constraints.

        `constraints_in` yields a level's constraints and texts, and `name_of` names a constraint.
        `names_in` names the variables or quantities on one side of a rule.
        """
        levels, constraints = _service_levels(self.service, constraints_in, name_of)
        return replace(self, service=levels, adapt=_adaptations(self.adapt, names_in)), constraints

    @property
    def keeps_uncertain(self) -> bool:
        """Tells whether the first stage may hold quantities, until levels or rules take them."""
        return is_stated(Node(self.service, "service")) or is_stated(Node(self.adapt, "adapt"))

    def applied_to(self, spec: Spec) -> Spec:
        levels, rules = Node(self.service, "service"), Node(self.adapt, "adapt")
        spec = with_service_and_rules(spec, levels, rules)
        spec = replace(spec, risk=read_risk(Node(self.risk, "risk")))
        return with_worst_case(spec, Node(self.worst_case, "worst_case"))


def _service_levels(
    stated: Any, constraints_in: Callable[[Any], Iterator[Any]], name_of: Callable[[Any], str]
) -> tuple[Any, list[Any]]:
    """Returns `service` as a problem file has it, and the tool's constraints that it now names."""
    if not isinstance(stated, Mapping):
        return stated, []
    levels, constraints = dict(stated), []
    for name, fields in stated.items():
        if isinstance(fields, Mapping) and "constraints" in fields:
            entries = list(constraints_in(fields["constraints"]))
            constraints += [entry for entry in entries if not isinstance(entry, str)]
            texts = [entry if isinstance(entry, str) else name_of(entry) for entry in entries]
            levels[name] = {**fields, "constraints": texts}
    return levels, constraints


def _adaptations(stated: Any, names_in: Callable[[Any], Iterable[str]]) -> Any:
    """Returns `adapt` as a problem file has it: a list of texts such as `order to forecast`."""
    if stated is None:
        return None
    if isinstance(stated, str):
        return [stated]
    if not isinstance(stated, Iterable):
        raise InputError(f"adapt: {_ADAPT_FORM}")
    texts = []
    for entry in stated.items() if isinstance(stated, Mapping) else stated:
        if isinstance(entry, str):
            texts.append(entry)
            continue
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise InputError(f"adapt: {_ADAPT_FORM}")
        followers, seen = (", ".join(names_in(side)) for side in entry)
        if seen:  # The first period's decision sees nothing.
            texts.append(f"{followers} to {seen}")
    return texts
