"""What `ucbopt check` says about a sum of maxima."""

import numpy as np

from ucbopt.base.errors import listing
from ucbopt.engines.maxima.cost import PiecewiseCost


def facts(cost: PiecewiseCost, is_profit: bool) -> list[tuple[str, str]]:
    shape, value, sign = ("concave", "profit", -1) if is_profit else ("convex", "cost", 1)
    trends = []
    for direction, verb in ((1, "rises"), (-1, "falls"), (0, "may rise and fall")):
        names = np.array(cost.names)[sign * cost.direction == direction]
        if len(names):
            trends.append(f"{verb} with {listing(names, 6)}")
    return [
        ("convexity", f"{shape} and piecewise linear"),
        ("terms", f"{len(cost.terms)} ({_size(cost.piece_count)})"),
        ("monotone", f"{'yes' if cost.is_monotone else 'no'}: the {value} {'; '.join(trends)}"),
    ]


def _size(pieces: int | None) -> str:
    if pieces is None:
        return "some kept as LPs"
    if pieces < 10**9:
        return f"J = {pieces:,} pieces"
    return f"J is about 2^{pieces.bit_length() - 1}"
