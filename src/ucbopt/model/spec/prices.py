"""Maxima that are multiplied by an uncertain price, as in `price*min(x, d)`."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, FormError, Maximum, Ranges


class _Bend(NamedTuple):
    """A multiple of a two-way maximum, whose arguments differ by `lead` times a kink."""

    maximum: Maximum
    coefficient: Fraction
    lead: Fraction


def merge_priced_kinks(expression: Expression, ranges: Ranges) -> Expression:
    """Adds up two-way maxima that bend in the same place, whatever their prices.

    Sales plus salvage, price*min(x, d) + 2*max(x - d, 0), is concave if the price is 2 or more.
    """
    if algebra.concave_part(expression) is None or not expression.has_prices:
        return expression
    parts = [Expression(expression.products)]
    bends_by_kink: dict[Expression, list[_Bend]] = {}
    for maximum, coefficient in expression.maxima.items():
        if algebra.has_one_kink(maximum):
            kink, lead = algebra.kink_of(maximum)
            bends_by_kink.setdefault(kink, []).append(_Bend(maximum, coefficient, lead))
        else:
            parts.append(Expression.multiple(maximum, coefficient))
    for kink, bends in bends_by_kink.items():
        if (merged := _convex_sum(kink, bends, ranges)) is not None:
            parts.append(merged)
        else:
            parts += [Expression.multiple(bend.maximum, bend.coefficient) for bend in bends]
    return algebra.total(*parts)


def _convex_sum(kink: Expression, bends: Sequence[_Bend], ranges: Ranges) -> Expression | None:
    """Returns the sum of the bends as one hinge and a rest, or None if that is not convex."""
    # With a - b = r * kink: max(a, b) = (b if r > 0 else a) + |r| * max(kink, 0).
    rest = []
    hinge_price = Expression()
    for maximum, coefficient, lead in bends:
        price = (maximum.price or Expression.number(1)).scaled(coefficient)
        a, b = maximum.arguments
        rest.append(algebra.product(price, b if lead > 0 else a, ranges))
        hinge_price = algebra.total(hinge_price, price.scaled(abs(lead)))
    hinge = Expression.multiple(Maximum((kink, Expression()), bends[0].maximum.text))
    try:
        merged = algebra.total(*rest, algebra.product(hinge_price, hinge, ranges))
    except FormError:  # The hinge's price has both signs.
        return None
    return merged if algebra.concave_part(merged) is None else None
