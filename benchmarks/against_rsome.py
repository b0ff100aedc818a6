"""One Wasserstein solve at N = 100, by ucbopt and by RSOME."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from rsome import E, dro, norm

import ucbopt
from ucbopt.base.arrays import Array
from ucbopt.engines.linear import Pieces
from ucbopt.methods import droa
from ucbopt.study.population import Population, Stream

from measure import ROOT, Table


def by_rsome(problem: ucbopt.Problem, samples: Array, radius: float) -> float:
    """The event-wise model of RSOME's user guide: one adaptive variable above all pieces."""
    cost, (count, width) = problem.compiled.engine.having(Pieces), samples.shape
    model = dro.Model(count)
    xi, distance = model.rvar(width), model.rvar()
    ball = model.ambiguity()
    for index, sample in enumerate(samples):
        ball[index].suppset(
            cost.box.lower <= xi, xi <= cost.box.upper, norm(xi - sample, 1) <= distance
        )
    ball.exptset(E(distance) <= radius)
    ball.probset(model.p == 1 / count)
    x, total = model.dvar(len(cost.space)), model.dvar()
    total.adapt(xi)
    total.adapt(distance)
    for index in range(count):
        total.adapt(index)
    model.minsup(E(total), ball)
    for piece in cost.pieces():
        # Neither of the paper's problems has a slope that depends on x.
        model.st(total >= piece[:-1, -1] @ xi + piece[-1, :-1] @ x + piece[-1, -1])
    model.st(
        x >= cost.space.lower,
        x <= cost.space.upper,
        cost.space.matrix.dense() @ x >= cost.space.floor,
    )
    model.solve(display=False)
    return float(model.get())


def by_ucbopt(problem: ucbopt.Problem, samples: Array, radius: float) -> float:
    return ucbopt.solve(problem, samples, "wasserstein", radius=radius).objective


def _timed(solve: Callable[[], float], repeats: int) -> tuple[float, float]:
    """The value, and the median time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = solve()
        times.append(time.perf_counter() - start)
    return value, float(np.median(times))


def rsome(table: Table, scratch: Path) -> None:
    for name in ("newsvendor", "farm"):
        problem = ucbopt.load_problem(ROOT / "config" / "problems" / f"{name}.yaml")
        samples = Population(problem.compiled.spec, name, 0).draw(100, Stream.TRAINING, 100)
        for confidence in (0.05, 0.95):
            radius = float(
                droa.radius(problem.compiled.engine.having(Pieces), 100, np.array(confidence))
            )
            theirs, slow = _timed(partial(by_rsome, problem, samples, radius), 3)
            ours, fast = _timed(partial(by_ucbopt, problem, samples, radius), 21)
            agree = math.isclose(ours, theirs, rel_tol=1e-6, abs_tol=1e-6)
            times = f"{slow:.2f} s, {1000 * fast:.1f} ms"
            table.row(
                f"RSOME over ucbopt: {name}, DROa's radius at {confidence}",
                f"{slow / fast:.0f}x ({times}); values {'agree' if agree else 'DIFFER'}",
                "100x",
                agree and slow >= 100 * fast,
            )
