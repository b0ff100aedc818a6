"""Finite-sample bounds on the optimum, and on how far a decision is from it.

The optimal x* is one fixed point, so bounding it needs no union over decisions. For flat Dirichlet
weights D, V(D) = min over x of D_0 * l(x) + sum of D_i * f(x, xi_i) is at most that sum at x*. An
order statistic of many draws is then at least as cautious as Gaffke's bound for x* would be.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base import limits, progress, tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.base.errors import InputError, no_best_case
from ucbopt.engines.interface import Capability, Engine, Reweighting
from ucbopt.methods import MOST_FOLDS
from ucbopt.methods.interface import Answers
from ucbopt.methods.two_valued import tail_weights

_LEAST_DRAWS = 119
_WEIGHTS_AT_ONCE = 2**21
_STREAM = 2  # of the seed; the streams before it draw rows


@dataclass(frozen=True)
class Brackets:
    """In the user's units, as costs. Each bound holds with the confidence on its own."""

    optimum: Array  # (levels,) lower bounds
    gaps: Array  # (answers, levels) upper bounds
    looseness: float  # the most that a cap on effort has widened any of them


def draw_count(confidence: float) -> int:
    """Enough draws for an order statistic to reach the risk that one fold is allowed."""
    least_risk = (1 - confidence) / (MOST_FOLDS + 1)
    count = max(_LEAST_DRAWS, math.ceil(1 / least_risk * (1 - tolerances.SUM_OF_MANY)) - 1)
    if count > limits.GAP_DRAWS:
        raise InputError(
            f"--gap would need {count:,} solves for each fold at this confidence, and the limit is "
            f"{limits.GAP_DRAWS:,}. Use a confidence of at most 0.9995."
        )
    return count


def _rank(risks: Array, draws: int) -> Array:
    """From 0. The draw of this rank is passed by one more draw with at most the risk.

    Both are (levels,).
    """
    within_risk = np.floor(risks * (draws + 1) * (1 + 10 * tolerances.SUM_OF_MANY))
    return np.asarray(np.clip(within_risk - 1, 0, draws - 1), dtype=int)


@dataclass(frozen=True, eq=False)
class _Witness:
    """A decision for each level, all made from the `seen` rows alone."""

    x: Array  # (levels, decisions)
    seen: range
    risks: Array  # (levels,)


def brackets(
    cost: Engine,
    rows: Array,
    answers: Sequence[Answers],
    at: int,
    confidences: Array,
    seed: Sequence[int],
    is_seed_fixed: bool = False,
) -> Brackets:
    """For (samples, quantities) rows, which were the data set `at` of each of the answers.

    `is_seed_fixed` says that other rows would have met the same draws.
    """
    cost = cost.able_to(Capability.REWEIGHTING)
    rows, risks = cost.units.compiled_rows(rows), 1 - confidences
    witnesses = [_witnesses(each, at, risks, cost.units.decisions) for each in answers]
    everyone = [each for own in witnesses for each in own]
    draws, solver = draw_count(confidences.max()), cost.reweighting(rows)

    optimum = np.zeros(0)
    gap_of: dict[_Witness, Array] = {}
    families = dict.fromkeys([range(0), *(each.seen for each in everyone)])
    for number, seen in enumerate(families, start=1):
        members = [each for each in everyone if each.seen == seen]
        outcomes = [_outcomes(cost, each.x, rows) for each in members]
        tail_risks = [each.risks for each in members]
        if not seen:
            # V(D) is minus the gap of a decision that costs nothing.
            outcomes.insert(0, np.zeros((len(risks), len(rows) + 1)))
            tail_risks.insert(0, risks)
        with progress.within(f"the gap, part {number} of {len(families)}"):
            weightings = _dirichlet(len(rows), seen, draws, seed)
            drawn = _gaps(solver, weightings, outcomes, int(_rank(risks[0], draws)))
            bounds = [_upper_quantile(*pair) for pair in zip(drawn, tail_risks, strict=True)]
            if is_seed_fixed:
                for bound, own, own_risks in zip(bounds, outcomes, tail_risks, strict=True):
                    exact = _two_valued_limit(solver, rows, seen, own, own_risks)
                    np.maximum(bound, exact, out=bound)
        if not seen:
            optimum = -bounds.pop(0)
        gap_of.update(zip(members, bounds, strict=True))
    gaps = np.array(
        [
            _combined(each, at, [gap_of[witness] for witness in own], cost.units.money)
            for each, own in zip(answers, witnesses, strict=True)
        ]
    )
    if not np.isfinite(optimum).all() or not np.isfinite(gaps).all():
        raise no_best_case("--gap")
    return Brackets(cost.units.money * optimum, gaps, cost.units.money * solver.looseness)


def _gaps(
    solver: Reweighting, weightings: Iterable[Array], outcomes: Sequence[Array], rank: int
) -> Array:
    """(outcomes, draws, levels) weighted sums of (levels, samples + 1) outcomes, less V(D).

    The weightings come in chunks of (draws, samples + 1). Only the largest, up to the rank, need
    to be close.
    """
    gaps = []
    for weights in weightings:
        sums = np.array([weights @ each.T for each in outcomes])
        least = solver.least(weights, list(sums[:, :, 0]), rank)
        gaps.append(sums - least[:, None])
    return np.concatenate(gaps, axis=1)


def _upper_quantile(gaps: Array, risks: Array) -> Array:
    """The (levels,) limits that one more of the (draws, levels) gaps passes with the risks."""
    largest_first = np.sort(gaps, axis=0)[::-1]
    return np.asarray(largest_first[_rank(risks, len(gaps)), np.arange(len(risks))])


def _two_valued_limit(
    solver: Reweighting, rows: Array, seen: range, outcomes: Array, risks: Array
) -> Array:
    """(levels,) limits that need no draws, or -inf if the rows are not two-valued."""
    limit = np.full(len(risks), -np.inf)
    for level, risk in enumerate(risks):
        for weights in tail_weights(rows, seen, risk):
            gap = _gaps(solver, [weights], [outcomes[[level]]], 0).item()
            limit[level] = max(limit[level], gap)
    return limit


def _witnesses(answers: Answers, at: int, risks: Array, units: Array) -> list[_Witness]:
    """The folds' decisions, and then the robust one if it was returned at any level."""
    assert answers.witnesses is not None
    # The rows choose between the folds and the robust decision, so the risk covers both.
    shared = risks / (len(answers.seen) + (answers.fallback is not None))
    witnesses = [
        _Witness(answers.witnesses[at, :, k] / units, seen, shared)
        for k, seen in enumerate(answers.seen)
    ]
    if answers.fallback is not None and answers.fallback[at].any():
        robust = answers.decision[at, answers.fallback[at].argmax()] / units
        witnesses.append(_Witness(np.tile(robust, (len(risks), 1)), range(0), shared))
    return witnesses


def _combined(answers: Answers, at: int, gaps: Sequence[Array], money: float) -> Array:
    """The (levels,) gap of a method's decision, from its witnesses' (levels,) gaps."""
    total = money * np.mean(gaps[: len(answers.seen)], axis=0)
    if answers.excess is not None:
        total += answers.excess[at]
    if answers.fallback is not None:
        total = np.where(answers.fallback[at], money * gaps[-1], total)
    return np.asarray(np.maximum(total, 0))


def _outcomes(cost: Engine, x: Array, rows: Array) -> Array:
    """(levels, samples + 1) costs of (levels, decisions) on the rows, and then the worst cases."""
    distinct, back = np.unique(x, axis=0, return_inverse=True)
    return np.column_stack([cost.values(distinct, rows), cost.highest(distinct)])[back.ravel()]


def _dirichlet(size: int, seen: range, draws: int, seed: Sequence[int]) -> Iterator[Array]:
    """Chunks of (draws, samples + 1) flat Dirichlet weights, D_0 last, without the seen rows."""
    generator = np.random.default_rng([*seed, _STREAM, seen.start, seen.stop])
    extreme = _extreme_weights(generator, size - len(seen), draws)
    for chunk in chunks(draws, size + 1, _WEIGHTS_AT_ONCE):
        weights = generator.standard_exponential((chunk.stop - chunk.start, size))
        weights[:, seen.start : seen.stop] = 0
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), tolerances.TINY)
        yield np.column_stack([(1 - extreme[chunk, None]) * weights, extreme[chunk]])


def _extreme_weights(generator: np.random.Generator, rows: int, draws: int) -> Array:
    """(draws,) values of D_0, of which the j-th largest is raised to the tail j / (draws + 1).

    Independent rows meet the other weights in a random order, but D_0 is the same for all data.
    With a fixed seed, draws that happened to be low would make every bound too tight. A larger
    D_0 can only loosen a bound.
    """
    if not rows:
        return np.ones(draws)
    tails = generator.random(draws)
    places = np.argsort(np.argsort(tails)) + 1
    return np.asarray(1 - np.minimum(tails, places / (draws + 1)) ** (1 / rows))
