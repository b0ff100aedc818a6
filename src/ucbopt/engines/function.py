"""A cost that the user computes in Python. Nothing is known of it but what its functions return."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, RowError, UcboptError, counted, listing, quote
from ucbopt.engines.interface import Convex, Cost, Search
from ucbopt.engines.optima import Fit
from ucbopt.model.spec.records import Spec


def held(policy: object) -> Array:
    """Returns any object as a decision with one entry."""
    x = np.empty(1, dtype=object)
    x[0] = policy
    return x


class FunctionCost(Cost):
    """The user's functions get copies, so that they can neither change rows nor reach others."""

    def __init__(self, spec: Spec) -> None:
        assert spec.function is not None
        self._spec, self._function = spec, spec.function
        self._sign = -1 if spec.sense == "maximize" else 1

    def values(self, x: Array, samples: Array) -> Array:
        samples = np.broadcast_to(samples, (len(x), *samples.shape[-2:]))
        pairs = zip(x, samples, strict=True)
        values = np.array([self._on_rows(decision, rows) for decision, rows in pairs])
        worst = self.highest(x)[:, None]
        is_beyond = values > worst + tolerances.SAME_VALUE * np.abs(worst)
        if is_beyond.any():
            instance, sample = np.argwhere(is_beyond)[0]
            raise self._fault(
                samples[instance, sample],
                f"gives {self._sign * values[instance, sample]:.10g}, which is worse than its "
                f"worst_case of {self._sign * worst[instance, 0]:.10g}. The guarantee rests on "
                "that, so state one that holds on every row that can occur",
            )
        return np.asarray(np.minimum(values, worst))

    def highest(self, x: Array) -> Array:
        stated = self._function.worst_case
        if not callable(stated):
            return np.full(len(x), self._sign * stated)
        worst = [_called("worst_case", stated, self._given(decision)) for decision in x]
        return np.array([self._sign * _numbers("worst_case", value, ()) for value in worst])

    def fit(self, samples: Array, search: Search) -> Fit:
        decisions = []
        for rows in samples:
            fitted = _called("fit", self._function.fit, rows.copy())
            if not self._function.has_policy:
                decisions.append(_numbers("fit", fitted, (len(self._spec.first.variables),)))
            else:  # A model often returns itself, and would change with the next data set.
                decisions.append(held(copy.deepcopy(fitted) if len(samples) > 1 else fitted))
        x = np.array(decisions)
        return Fit(x, self.values(x, samples).mean(axis=1))

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        form = "said to be convex" if self._function.is_convex else "of any shape"
        return [("cost", f"a function, {form}"), ("worst case", "as stated")]

    def _given(self, x: Array) -> Any:
        return x[0] if self._function.has_policy else x.copy()

    def _on_rows(self, x: Array, rows: Array) -> Array:
        try:
            returned = self._function.cost(self._given(x), rows.copy())
        except UcboptError:
            raise
        except Exception as error:
            raise self._fault(self._failing_row(x, rows), f"raised {_told(error)}") from error
        values = _numbers("cost", returned, (len(rows),), must_be_finite=False)
        if not (is_finite := np.isfinite(values)).all():
            row = is_finite.argmin()
            raise self._fault(rows[row], f"gives {values[row]}, and not a finite number")
        return self._sign * values

    def _failing_row(self, x: Array, rows: Array) -> Array:
        """Finds by halving a row on which the cost raises."""
        while len(rows) > 1:
            first, second = np.array_split(rows, 2)
            try:
                self._function.cost(self._given(x), first.copy())
                rows = second
            except Exception:
                rows = first
        return np.asarray(rows[0])

    def _fault(self, row: Array, what: str) -> RowError:
        values = zip(self._spec.quantities, row.tolist(), strict=True)
        where = listing((f"{quantity.name} = {value:.10g}" for quantity, value in values), 20)
        return RowError(f"on the row with {where}, `cost` {what}.", row.tolist())


class ConvexFunctionCost(FunctionCost, Convex):
    def mean_of(self, x: Array, samples: Array) -> Array:
        """The rows can refute the user's word that the cost is convex, as they can a worst case."""
        mean = np.clip(x.mean(axis=1), x.min(axis=1), x.max(axis=1))
        each = np.array([self.values(x[:, fold], samples) for fold in range(x.shape[1])])
        rounding = tolerances.SOLVED_VALUE * np.abs(each).max()
        is_dearer = self.values(mean, samples) > each.mean(axis=0) + rounding
        if is_dearer.any():
            raise self._fault(
                samples[tuple(np.argwhere(is_dearer)[0])],
                "is not convex: a mean of decisions does worse than they do on average. Leave out "
                "convex=True",
            )
        return np.asarray(mean)


def _called(name: str, function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except UcboptError:
        raise
    except Exception as error:
        raise InputError(f"`{name}` raised {_told(error)}.") from error


def _told(error: Exception) -> str:
    return f"{type(error).__name__}: {quote(error, 300)}"


def _numbers(name: str, value: Any, shape: tuple[int, ...], must_be_finite: bool = True) -> Array:
    """Returns what a function returned as an array of this shape. One number may stand alone."""
    wanted = counted(shape[0], "number") if shape else "one number"
    each = {"cost": ", one for each row", "fit": ", one for each of the decisions"}.get(name, "")
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        numbers = np.array(np.ma.filled(value, np.nan), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must return {wanted}{each}, not {quote(value)}.") from None
    if numbers.shape != shape and not numbers.size == np.prod(shape) == 1:
        raise InputError(f"`{name}` must return {wanted}{each}, not the shape {numbers.shape}.")
    if must_be_finite and not np.isfinite(numbers).all():
        raise InputError(f"`{name}` must return finite numbers, not {quote(value)}.")
    return numbers.reshape(shape)
