"""Expressions in exact arithmetic: a sum of products, plus multiples of maxima."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Self, TypeVar

from ucbopt.base import limits

# (variable, uncertain quantity), where "" means that the factor is absent.
Monomial = tuple[str, str]
# The least and the largest value of each variable and quantity.
Ranges = Mapping[str, tuple[float, float]]

ONE: Monomial = ("", "")
UNIT = Fraction(1)
ZERO = Fraction(0)

_LARGEST = int(limits.MAGNITUDE)
_MOST_EXACT_BITS = 256  # of a denominator

_Key = TypeVar("_Key")


class FormError(Exception):
    """An operation whose result lies outside the supported form."""


class _TwoQuantitiesError(FormError):
    """A product of two uncertain quantities."""


@dataclass(frozen=True)
class Maximum:
    """The largest of some convex expressions, times any price. `text` is how the user wrote it.

    A price is affine in the uncertain quantities. It is never negative, unless there is only one
    argument, which is then linear.
    """

    arguments: tuple["Expression", ...]
    text: str = field(compare=False)
    price: "Expression | None" = None


@dataclass(frozen=True, eq=False)
class Expression:
    """The sum of all monomials and maxima, each times its coefficient. No coefficient is zero."""

    products: Mapping[Monomial, Fraction] = field(default_factory=dict)
    maxima: Mapping[Maximum, Fraction] = field(default_factory=dict)

    @classmethod
    def number(cls, value: Fraction | int) -> Self:
        return cls({ONE: Fraction(value)} if value else {})

    @classmethod
    def variable(cls, name: str) -> Self:
        return cls({(name, ""): UNIT})

    @classmethod
    def quantity(cls, name: str) -> Self:
        return cls({("", name): UNIT})

    @classmethod
    def multiple(cls, maximum: Maximum, coefficient: Fraction = UNIT) -> Self:
        return cls({}, {maximum: coefficient})

    @cached_property
    def _identity(self) -> frozenset[object]:
        # A pair of integers is much quicker to hash and to compare than a fraction.
        terms = [*self.products.items(), *self.maxima.items()]
        return frozenset([(key, value.as_integer_ratio()) for key, value in terms])

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._identity == other._identity

    @property
    def constant(self) -> Fraction | None:
        """The value, if the expression is just a number."""
        if self.maxima or len(self.products) > 1:
            return None
        return self.products.get(ONE) if self.products else ZERO

    @property
    def has_prices(self) -> bool:
        """Whether an uncertain price multiplies one of the maxima."""
        return any(maximum.price for maximum in self.maxima)

    def negated(self) -> "Expression":
        return Expression(
            {monomial: -value for monomial, value in self.products.items()},
            {maximum: -value for maximum, value in self.maxima.items()},
        )

    def scaled(self, factor: Fraction | int) -> "Expression":
        if factor == 1:
            return self
        if factor == -1:
            return self.negated()
        if not factor:
            return Expression()
        if isinstance(factor, int):
            factor = Fraction(factor)
        return Expression(_times(self.products, factor), _times(self.maxima, factor))


@lru_cache(maxsize=4096)
def exact(value: float) -> Fraction:
    """Returns the decimal that the user wrote, so that 0.1 + 0.2 - 0.3 cancels."""
    finite = min(value, 2 * limits.MAGNITUDE)
    return checked(Fraction(*Decimal(repr(finite)).as_integer_ratio()))


def checked(value: Fraction) -> Fraction:
    """Returns the value if it is within the limit, rounded once exactness would only cost time."""
    numerator, denominator = value.as_integer_ratio()
    if abs(numerator) > _LARGEST * denominator:
        raise FormError(f"a number exceeds the limit of {limits.MAGNITUDE:g}. Use larger units")
    if denominator.bit_length() > _MOST_EXACT_BITS:
        return Fraction(float(value))
    return value


def _times(terms: Mapping[_Key, Fraction], factor: Fraction) -> dict[_Key, Fraction]:
    return {
        key: checked(factor if value is UNIT else value * factor) for key, value in terms.items()
    }


def _summed(terms: Iterable[tuple[_Key, Fraction]]) -> dict[_Key, Fraction]:
    """Adds up the coefficients of each key, and leaves out those that cancel."""
    sums: dict[_Key, Fraction] = {}
    for key, value in terms:
        earlier = sums.get(key)
        sums[key] = value if earlier is None else checked(earlier + value)
    if all(sums.values()):
        return sums
    return {key: value for key, value in sums.items() if value}


def total(*parts: Expression) -> Expression:
    if len(parts) == 1:
        return parts[0]
    return Expression(
        _summed([term for part in parts for term in part.products.items()]),
        _summed([term for part in parts for term in part.maxima.items()]),
    )


def difference(left: Expression, right: Expression) -> Expression:
    return total(left, right.negated())


def concave_part(expression: Expression) -> Maximum | None:
    """Returns a maximum that is subtracted, and so keeps the expression from being convex."""
    for maximum, coefficient in expression.maxima.items():
        if coefficient.numerator < 0 and len(maximum.arguments) > 1:
            return maximum
    return None


def maximum_of(arguments: Iterable[Expression], text: str) -> Expression:
    """Returns the largest of the arguments, which must be convex."""
    distinct = tuple(dict.fromkeys(arguments))
    if len(distinct) == 1:
        return distinct[0]
    numbers = [value for argument in distinct if (value := argument.constant) is not None]
    if len(numbers) == len(distinct):
        return Expression.number(max(numbers))
    if any(argument.has_prices for argument in distinct if argument.maxima):
        raise FormError(
            "it is not linear: an argument multiplies two uncertain quantities. Put the price "
            "outside, as in price*min(x, d)"
        )
    merged = tuple(map(merge_kinks, distinct))
    for argument in merged:
        if (inner := concave_part(argument)) is not None:
            raise FormError(
                f"it is neither convex nor concave, because of {inner.text} inside it. "
                "Inside max() only add max() or abs(); inside min() only add min()"
            )
    return Expression.multiple(Maximum(merged, text))


def product(left: Expression, right: Expression, ranges: Ranges) -> Expression:
    """Returns the product, if that is linear in the variables and in the uncertain quantities."""
    for factor, other in ((left, right), (right, left)):
        if (value := factor.constant) is not None:
            return other.scaled(value)
    if left.maxima and right.maxima:
        raise FormError("it is not linear: it multiplies two of max(), min() and abs()")
    if left.maxima:
        left, right = right, left
    try:
        return _multiplied_out(left, right, ranges)
    except _TwoQuantitiesError:
        for price, other in ((left, right), (right, left)):
            if _is_price(price) and not other.has_prices:
                return _priced(price, other, ranges)
        raise


def _is_price(expression: Expression) -> bool:
    return not expression.maxima and not any(variable for variable, _ in expression.products)


def _priced(price: Expression, other: Expression, ranges: Ranges) -> Expression:
    """Returns the product of an uncertain price and something that is uncertain too."""
    certain: dict[Monomial, Fraction] = {}
    uncertain: dict[Monomial, Fraction] = {}
    for (variable, quantity), value in other.products.items():
        if quantity:
            uncertain[variable, quantity] = value
        else:
            certain[variable, quantity] = value
    parts = [_multiplied_out(price, Expression(certain), ranges)]
    if uncertain:
        parts.append(Expression.multiple(Maximum((Expression(uncertain),), "a product", price)))
    for maximum, coefficient in other.maxima.items():
        sign = _sign(price, ranges)
        priced = Maximum(maximum.arguments, maximum.text, price.scaled(sign))
        parts.append(Expression.multiple(priced, sign * coefficient))
    return total(*parts)


def _multiplied_out(left: Expression, right: Expression, ranges: Ranges) -> Expression:
    """Returns the product term by term. Only the right factor may have maxima."""
    if len(left.products) * len(right.products) > limits.PRODUCT_TERMS:
        raise FormError(f"it expands past the limit of {limits.PRODUCT_TERMS:,} products")
    products = _summed(
        (_joined(left_monomial, right_monomial), checked(left_value * right_value))
        for left_monomial, left_value in left.products.items()
        for right_monomial, right_value in right.products.items()
    )
    parts = [Expression(products)]
    for maximum, coefficient in right.maxima.items():
        # A factor that never changes sign may move inside a maximum.
        sign = _sign(left, ranges) if len(maximum.arguments) > 1 else 1
        factor = left.scaled(sign)
        arguments = [_multiplied_out(factor, argument, ranges) for argument in maximum.arguments]
        part = maximum_of(arguments, maximum.text)
        if maximum.price is not None:
            part = product(maximum.price, part, ranges)
        parts.append(part.scaled(sign * coefficient))
    return total(*parts)


def _joined(left: Monomial, right: Monomial) -> Monomial:
    (left_variable, left_quantity), (right_variable, right_quantity) = left, right
    if left_variable and right_variable:
        raise FormError(_not_linear(left_variable, right_variable))
    if left_quantity and right_quantity:
        raise _TwoQuantitiesError(_not_linear(left_quantity, right_quantity))
    return left_variable or right_variable, left_quantity or right_quantity


def _not_linear(left_name: str, right_name: str) -> str:
    return (
        f"it is not linear: it multiplies {left_name} by {right_name}. A decision may be "
        "multiplied by a number or by one uncertain quantity, and a whole term by one price"
    )


def _sign(factor: Expression, ranges: Ranges) -> int:
    """Returns the sign that the factor keeps throughout the ranges."""
    least = most = 0.0
    for monomial, value in factor.products.items():
        corners = [float(value)]
        for name in filter(None, monomial):
            # Zero times an infinite end is zero here.
            corners = [
                corner * end if corner and end else 0.0
                for corner in corners
                for end in ranges[name]
            ]
        least += min(corners)
        most += max(corners)
    if least >= 0:
        return 1
    if most <= 0:
        return -1
    raise FormError(
        "it is not convex: a max(), min() or abs() is multiplied by something whose declared "
        "range holds both signs"
    )


def has_one_kink(maximum: Maximum) -> bool:
    """Returns whether the maximum is that of two linear arguments."""
    if len(maximum.arguments) != 2:
        return False
    first, second = maximum.arguments
    return not first.maxima and not second.maxima


def kink_of(maximum: Maximum) -> tuple[Expression, Fraction]:
    """Returns the difference of a maximum's two arguments, as a standard form and its multiple."""
    gap = difference(*maximum.arguments)
    lead = gap.products[max(gap.products)]
    if abs(lead) == 1:
        return gap.scaled(lead), lead
    return Expression({monomial: value / lead for monomial, value in gap.products.items()}), lead


def merge_kinks(expression: Expression) -> Expression:
    """Adds up two-way maxima that bend in the same place.

    Sales plus salvage, 9*min(x, d) + 2*max(x - d, 0), is concave, though its second part is not.
    """
    if concave_part(expression) is None:
        return expression
    parts = [Expression(expression.products)]
    first_with_kink: dict[Expression, tuple[Maximum, Fraction]] = {}
    for maximum, coefficient in expression.maxima.items():
        if maximum.price or not has_one_kink(maximum):
            parts.append(Expression.multiple(maximum, coefficient))
            continue
        kink, lead = kink_of(maximum)
        first, first_lead = first_with_kink.setdefault(kink, (maximum, lead))
        if first is maximum:
            parts.append(Expression.multiple(maximum, coefficient))
            continue
        # With a - b = r (c - d): max(a, b) = (b if r > 0 else a) + |r| (max(c, d) - d).
        ratio = lead / first_lead
        a, b = maximum.arguments
        base = b if ratio > 0 else a
        hinge = difference(Expression.multiple(first), first.arguments[1])
        parts.append(total(base, hinge.scaled(abs(ratio))).scaled(coefficient))
    return total(*parts)
