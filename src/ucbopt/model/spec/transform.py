"""What a transform is: a way to restate a problem, and the way back for its answers.

From the problem as written to the one that an engine solves, they apply in this order:

    sign.Sign         a profit becomes a negative cost
    rules.Rules       a decision that adapts becomes a constant and slopes
    cvar.Threshold    CVaR becomes a mean, with one more decision
    units.Units       all numbers come near 1

The first two are applied as a problem is read. The others are an engine's choice, and each form of
a cost has units of its own. So those are inverted as soon as a method has run, and all code above
`methods/dispatch.py` works in the user's units.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

from ucbopt.base.arrays import Decisions
from ucbopt.model.spec.records import Spec

# {"constant": a number, "slopes": a number for each quantity's name}
Rule = dict[str, Any]


@dataclass(frozen=True)
class Answer:
    x: Decisions
    costs: Mapping[str, Any] = field(default_factory=dict)  # each a number, an array or None
    rules: dict[str, Rule] = field(default_factory=dict)

    def with_each_cost(self, change: Callable[[Any], Any]) -> Self:
        costs = {name: None if cost is None else change(cost) for name, cost in self.costs.items()}
        return replace(self, costs=costs)


class Transform(Protocol):
    def apply(self, spec: Spec) -> Spec:
        """Returns the same problem, restated."""

    def invert(self, answer: Answer) -> Answer:
        """Returns an answer to the restated problem as one to the problem that was given."""


def inverted(transforms: Sequence[Transform], answer: Answer) -> Answer:
    """Takes an answer back through transforms, which are listed in the order that they apply."""
    for transform in reversed(transforms):
        answer = transform.invert(answer)
    return answer
