"""Array types and small helpers shared by the numerical code."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# These three say what an array holds. A type checker does not tell them apart.
Rows = Array  # (..., samples, quantities)
Decisions = Array  # (..., decisions) numbers, or one object such as a policy
Costs = Array  # amounts of money, in which a profit is negative

# Numbers per temporary array: small enough to stay in the processor's cache.
_CHUNK = 2**17


def with_ones(values: Array) -> Array:
    """Append a 1 to the last axis, so that an affine function is a dot product.

    (..., k) becomes (..., k + 1).
    """
    return np.concatenate([values, np.ones((*values.shape[:-1], 1))], axis=-1)


def affine_at(functions: Array, x: Array) -> Array:
    """Values of affine functions, each stored as its slopes followed by its intercept.

    (..., k + 1) functions at (..., k) points give (...) values.
    """
    values: Array = np.einsum("...k,...k->...", functions[..., :-1], x) + functions[..., -1]
    return values


def affine_range(functions: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and greatest value of affine functions on a box.

    (..., k + 1) functions and (k,) ends give two (...) arrays.
    """
    rising, falling = np.maximum(functions[..., :-1], 0), np.minimum(functions[..., :-1], 0)
    intercept = functions[..., -1]
    return (
        intercept + rising @ lower + falling @ upper,
        intercept + rising @ upper + falling @ lower,
    )


def affine_below(forms: Array, lower: Array, upper: Array, least_x: Array) -> Array:
    """Affine functions of x below [xi, 1] @ form @ [x, 1] for all xi in a box and x >= least_x.

    `forms` are (..., quantities + 1, decisions + 1), and the result is (..., decisions + 1).
    """
    products = forms[..., :-1, :-1]
    is_used = (products != 0).any(axis=tuple(range(products.ndim - 1)))
    origin = np.where(is_used, least_x, 0)
    if np.isinf(origin).any():
        return np.broadcast_to(np.append(np.zeros(len(origin)), -np.inf), forms[..., 0, :].shape)
    # Measured from its origin no decision is negative, so each product may take its own worst end.
    shifted = np.concatenate([forms[..., :-1], affine_at(forms, origin)[..., None]], axis=-1)
    below = affine_range(np.swapaxes(shifted, -1, -2), lower, upper)[0]
    below[..., -1] -= below[..., :-1] @ origin
    return below


def summed(values: Array, axis: int) -> Array:
    """Sums, with 0 in place of one that is only what rounding left of a cancellation."""
    total = values.sum(axis=axis)
    noise = 4 * np.finfo(float).eps * np.abs(values).sum(axis=axis)
    return np.where(np.abs(total) <= noise, 0.0, total)


def chunks(count: int, numbers_each: int, budget: int = _CHUNK) -> Iterator[slice]:
    """Slices of `count` items, each holding about `budget` numbers."""
    step = max(1, budget // max(1, numbers_each))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Returns the distinct ones of (rows, columns) in their order, and each row's place in them."""
    whole = np.ascontiguousarray(rows + 0.0)  # Adding zero turns -0.0 into 0.0.
    keys = whole.view(np.dtype((np.void, whole.itemsize * whole.shape[1]))).ravel()
    _, first, back = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return rows[first[order]], np.argsort(order)[back]


def largest_finite(*arrays: Array) -> float:
    """The largest finite magnitude in arrays of any shapes, or 0 if there is none."""
    sizes = np.abs(np.concatenate(arrays, axis=None))
    return float(sizes[np.isfinite(sizes)].max(initial=0))


def typical_size(values: Array) -> float:
    """A power of two near the median non-zero magnitude; dividing by it is exact."""
    sizes = np.sort(np.abs(values[values != 0]))
    return float(2.0 ** np.round(np.log2(sizes[len(sizes) // 2]))) if len(sizes) else 1.0
