"""Expressions in exact arithmetic: a sum of products, plus multiples of maxima."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Self, TypeVar

from ucbopt.base import limits

# (variable, uncertain quantity), where "" means that the factor is absent.
Monomial = tuple[str, str]
ONE: Monomial = ("", "")
UNIT = Fraction(1)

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
    products: Mapping[Monomial, Fraction] = field(default_factory=dict)
    maxima: Mapping[Maximum, Fraction] = field(default_factory=dict)

    @classmethod
    def number(cls, value: Fraction | int) -> Self:
        return cls({ONE: Fraction(value)} if value else {})

    @cached_property
    def _identity(self) -> frozenset[object]:
        return frozenset((*self.products.items(), *self.maxima.items()))

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._identity == other._identity

    @property
    def constant(self) -> Fraction | None:
        """The value, if the expression is just a number."""
        if self.maxima or any(monomial != ONE for monomial in self.products):
            return None
        return self.products.get(ONE, Fraction(0))

    def scaled(self, factor: Fraction | int) -> "Expression":
        if factor == 1:
            return self
        if not factor:
            return Expression()
        factor = Fraction(factor) if isinstance(factor, int) else factor
        return Expression(
            {
                key: checked(factor if value is UNIT else value * factor)
                for key, value in self.products.items()
            },
            {key: checked(value * factor) for key, value in self.maxima.items()},
        )


def checked(value: Fraction) -> Fraction:
    """The value, if within the limit; rounded once exactness would only cost time."""
    if abs(value.numerator) > int(limits.MAGNITUDE) * value.denominator:
        raise FormError(f"a number exceeds the limit of {limits.MAGNITUDE:g}. Use larger units")
    return Fraction(float(value)) if value.denominator.bit_length() > 256 else value


def _summed(pairs: Iterable[tuple[_Key, Fraction]]) -> dict[_Key, Fraction]:
    sums: dict[_Key, Fraction] = {}
    for key, value in pairs:
        sums[key] = checked(sums[key] + value) if key in sums else value
    return {key: value for key, value in sums.items() if value}


def total(*parts: Expression) -> Expression:
    if len(parts) == 1:
        return parts[0]
    return Expression(
        _summed(pair for part in parts for pair in part.products.items()),
        _summed(pair for part in parts for pair in part.maxima.items()),
    )


def difference(left: Expression, right: Expression) -> Expression:
    return total(left, right.scaled(-1))


def maximum(arguments: Iterable[Expression], text: str) -> Expression:
    distinct = tuple(dict.fromkeys(arguments))
    if len(distinct) == 1:
        return distinct[0]
    numbers = [value for each in distinct if (value := each.constant) is not None]
    if len(numbers) == len(distinct):
        return Expression.number(max(numbers))
    if any(key.price for each in distinct for key in each.maxima):
        raise FormError(
            "it is not linear: an argument multiplies two uncertain quantities. Put the price "
            "outside, as in price*min(x, d)"
        )
    convex = tuple(merge_kinks(each) for each in distinct)
    for argument in convex:
        if (inner := concave_part(argument)) is not None:
            raise FormError(
                f"it is neither convex nor concave, because of {inner.text} inside it. "
                "Inside max() only add max() or abs(); inside min() only add min()"
            )
    return Expression({}, {Maximum(convex, text): Fraction(1)})


def concave_part(expression: Expression) -> Maximum | None:
    """A maximum that is subtracted, and so keeps the expression from being convex."""
    return next(
        (key for key, value in expression.maxima.items() if value < 0 and len(key.arguments) > 1),
        None,
    )


def product(
    left: Expression, right: Expression, ranges: Mapping[str, tuple[float, float]]
) -> Expression:
    """The product, where it stays linear in the variables and in the uncertain quantities."""
    for factor, other in ((left, right), (right, left)):
        if (value := factor.constant) is not None:
            return other.scaled(value)
    if left.maxima:
        left, right = right, left
    if left.maxima:
        raise FormError("it is not linear: it multiplies two of max(), min() and abs()")
    try:
        return _multiplied_out(left, right, ranges)
    except _TwoQuantitiesError:
        for price, other in ((left, right), (right, left)):
            is_price = not price.maxima and not any(variable for variable, _ in price.products)
            if is_price and not any(key.price for key in other.maxima):
                return _priced(price, other, ranges)
        raise


def _priced(
    price: Expression, other: Expression, ranges: Mapping[str, tuple[float, float]]
) -> Expression:
    """The product of an uncertain price and something that is uncertain too."""
    certain = Expression({m: value for m, value in other.products.items() if not m[1]})
    parts = [_multiplied_out(price, certain, ranges)]
    if uncertain := {m: value for m, value in other.products.items() if m[1]}:
        parts.append(Expression({}, {Maximum((Expression(uncertain),), "a product", price): UNIT}))
    for key, value in other.maxima.items():
        sign = _sign(price, ranges)
        parts.append(
            Expression({}, {Maximum(key.arguments, key.text, price.scaled(sign)): sign * value})
        )
    return total(*parts)


def _multiplied_out(
    left: Expression, right: Expression, ranges: Mapping[str, tuple[float, float]]
) -> Expression:
    if len(left.products) * len(right.products) > limits.PRODUCT_TERMS:
        raise FormError(f"it expands past the limit of {limits.PRODUCT_TERMS:,} products")
    expanded = _summed(
        (_joined(first, second), checked(a * b))
        for first, a in left.products.items()
        for second, b in right.products.items()
    )
    parts = [Expression(expanded)]
    for key, value in right.maxima.items():
        # A factor that never changes sign may move inside a maximum.
        sign = _sign(left, ranges) if len(key.arguments) > 1 else 1
        inside = [_multiplied_out(left.scaled(sign), each, ranges) for each in key.arguments]
        own = maximum(inside, key.text)
        own = own if key.price is None else product(key.price, own, ranges)
        parts.append(own.scaled(sign * value))
    return total(*parts)


def _joined(first: Monomial, second: Monomial) -> Monomial:
    for a, b, error in zip(first, second, (FormError, _TwoQuantitiesError), strict=True):
        if a and b:
            raise error(
                f"it is not linear: it multiplies {a} by {b}. A decision may be multiplied "
                "by a number or by one uncertain quantity, and a whole term by one price"
            )
    return first[0] or second[0], first[1] or second[1]


def _sign(factor: Expression, ranges: Mapping[str, tuple[float, float]]) -> int:
    least = most = 0.0
    for monomial, value in factor.products.items():
        ends = [float(value)]
        for name in filter(None, monomial):
            ends = [end * limit if end and limit else 0.0 for end in ends for limit in ranges[name]]
        least, most = least + min(ends), most + max(ends)
    if least >= 0 or most <= 0:
        return 1 if least >= 0 else -1
    raise FormError(
        "it is not convex: a max(), min() or abs() is multiplied by something whose declared "
        "range holds both signs"
    )


def kink_of(key: Maximum) -> tuple[Expression, Fraction]:
    """The difference of a maximum's two arguments, as a standard form and its multiple."""
    gap = difference(*key.arguments)
    lead = gap.products[max(gap.products)]
    return Expression({monomial: each / lead for monomial, each in gap.products.items()}), lead


def merge_kinks(expression: Expression) -> Expression:
    """Add up two-way maxima that bend in the same place.

    Sales plus salvage, 9*min(x, d) + 2*max(x - d, 0), is concave, though its second part is not.
    """
    if concave_part(expression) is None:
        return expression
    parts = [Expression(expression.products)]
    first_with_kink: dict[Expression, tuple[Maximum, Fraction]] = {}
    for key, value in expression.maxima.items():
        if key.price or len(key.arguments) != 2 or any(each.maxima for each in key.arguments):
            parts.append(Expression({}, {key: value}))
            continue
        kink, lead = kink_of(key)
        first, first_lead = first_with_kink.setdefault(kink, (key, lead))
        # With a - b = r (c - d): max(a, b) = (b if r > 0 else a) + |r| (max(c, d) - d).
        ratio = lead / first_lead
        hinge = difference(Expression({}, {first: Fraction(1)}), first.arguments[1])
        base = key.arguments[1 if ratio > 0 else 0]
        parts.append(total(base, hinge.scaled(abs(ratio))).scaled(value))
    return total(*parts)
