"""Finite-sample bounds on the optimum, and on how far a decision is from it.

The optimal x* is one fixed point, so bounding it needs no union over decisions. For flat Dirichlet
weights D, V(D) = min over x of D_0 * l(x) + sum of D_i * f(x, xi_i) is at most that sum at x*. An
order statistic of many draws is then at least as cautious as Gaffke's bound for x* would be.

A decision's gap puts on D_0 a limit on how much more it can cost than x does. The wide range
u - l(x) always serves, and the paired one follows from the slopes. Each draw takes the lesser.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import limits, progress, tolerances
from ucbopt.base.arrays import Array, Costs, Decisions, Rows, chunks
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, no_best_case
from ucbopt.engines.interface import Cost, Reweighted
from ucbopt.engines.linear import Engine
from ucbopt.engines.pairing.gaps import PairedGaps
from ucbopt.engines.reweighting import Reweighting
from ucbopt.methods.folds import USUAL_FOLDS
from ucbopt.methods.interface import Answers
from ucbopt.methods.two_valued import tail_weights

_LEAST_DRAWS = 119
_WEIGHTS_AT_ONCE = 2**21
_STREAM = 2  # of the seed; the streams before it draw rows


@dataclass(frozen=True)
class Brackets:
    """In the user's units, as costs. Each bound holds with the confidence on its own."""

    optimum: Costs  # (levels,) lower bounds
    gaps: Costs  # (answers, levels) upper bounds
    looseness: float  # the most that a cap on effort has widened any of them
    is_cut_short: bool  # whether the deadline may have widened them


@dataclass(frozen=True, eq=False)
class _Witness:
    """A decision for each level, all made from the `seen` rows alone."""

    outcomes: Costs  # (levels, samples + 1) costs on the rows, and then the worst case
    seen: range
    alphas: Array  # (levels,)
    draws: int
    x: Decisions | None = None  # (levels, decisions), or None for one that costs nothing

    def at_level(self, level: int) -> "_Witness":
        x = None if self.x is None else self.x[[level]]
        return replace(self, outcomes=self.outcomes[[level]], alphas=self.alphas[[level]], x=x)


@dataclass(frozen=True)
class _Solvers:
    wide: Reweighting
    paired: PairedGaps | None
    deadline: Deadline


def draw_count(confidence: float, witnesses: int = 1) -> int:
    """Returns enough draws for an order statistic to reach the alpha that one witness is allowed.

    Up to the usual number of folds, all methods get the same number, so that they can share draws.
    """
    shares = max(witnesses, USUAL_FOLDS) + 1  # The robust decision has one too.
    least_alpha = (1 - confidence) / shares
    count = max(_LEAST_DRAWS, math.ceil(1 / least_alpha * (1 - tolerances.SUM_OF_MANY)) - 1)
    if count > limits.GAP_DRAWS:
        raise InputError(
            f"--gap would need {count:,} solves for each fold at this confidence, and the limit is "
            f"{limits.GAP_DRAWS:,}. Use a confidence of at most {1 - shares / limits.GAP_DRAWS:g}."
        )
    return count


def brackets(
    cost: Cost,
    rows: Rows,
    answers: Sequence[Answers],
    at: int,
    confidences: Array,
    seed: Sequence[int],
    is_seed_fixed: bool = False,
    deadline: Deadline = NEVER,
) -> Brackets:
    """Returns the bounds for (samples, quantities) rows: the data set `at` of all the answers.

    `is_seed_fixed` says that other rows would have met the same draws. At the deadline, the
    bounds rest on the cuts so far.
    """
    if reason := cost.lack(Reweighted):
        raise InputError(f"--gap does not apply: {reason}.")
    cost = cost.having(Reweighted)
    rows, alphas = cost.units.compiled_rows(rows), 1 - confidences
    wide = cost.reweighting(rows)
    solvers = _Solvers(wide, _paired_gaps(cost, wide, deadline), deadline)
    # V(D) is minus the gap of a decision that costs nothing.
    no_costs = np.zeros((len(alphas), len(rows) + 1))
    costless = _Witness(no_costs, range(0), alphas, draw_count(confidences.max()))
    witnesses = [_witnesses(cost, rows, answer, at, confidences) for answer in answers]

    gap_of: dict[_Witness, Array] = {}
    families = [[costless], *_families(witnesses)]
    for number, family in enumerate(families, start=1):
        with progress.within(f"the gap, part {number} of {len(families)}"):
            seen, draws = family[0].seen, family[0].draws
            weightings = _dirichlet(len(rows), seen, draws, seed)
            drawn = np.hstack([_gaps(solvers, weights, family) for weights in weightings])
            for witness, drawn_gaps in zip(family, drawn, strict=True):
                bound = _upper_quantile(drawn_gaps, witness.alphas)
                if is_seed_fixed:
                    bound = np.maximum(bound, _two_valued_limit(solvers, rows, witness))
                gap_of[witness] = bound

    money = cost.units.money
    optimum = -money * gap_of[costless]
    gaps = np.empty((len(answers), len(alphas)))
    for index, answer in enumerate(answers):
        gaps[index] = _combined(answer, at, [gap_of[w] for w in witnesses[index]], money)
    if not np.isfinite(optimum).all() or not np.isfinite(gaps).all():
        raise no_best_case("--gap")
    looseness, is_cut_short = money * solvers.wide.looseness, solvers.wide.is_cut_short
    if solvers.paired is not None:
        looseness = max(looseness, min(money * solvers.paired.looseness, gaps.max(initial=0)))
        is_cut_short |= solvers.paired.is_cut_short
    return Brackets(optimum, gaps, looseness, is_cut_short)


def _paired_gaps(cost: Cost, wide: Reweighting, deadline: Deadline) -> PairedGaps | None:
    # Integer recourse is relaxed in the solver, whose slopes then say nothing of the true cost.
    if not isinstance(cost, Engine) or cost.has_integer_recourse:
        return None
    if wide.pool is None or wide.pool.tangents.tilts is None:
        return None
    return PairedGaps(wide.pool, wide.pool.tangents.tilts, deadline)


def _witnesses(
    cost: Cost, rows: Rows, answers: Answers, at: int, confidences: Array
) -> list[_Witness]:
    """Returns the folds' decisions, and then the robust one if it was returned at any level."""
    assert answers.witnesses is not None
    shares = len(answers.seen)
    if answers.fallback is not None:
        shares += 1  # The rows choose between the folds and the robust decision.
    alphas = (1 - confidences) / shares
    draws = draw_count(confidences.max(), len(answers.seen))

    def witness(x: Decisions, seen: range) -> _Witness:
        x = cost.units.compiled_decisions(x)
        return _Witness(_outcomes(cost, x, rows), seen, alphas, draws, x)

    witnesses = [witness(answers.witnesses[at, :, k], seen) for k, seen in enumerate(answers.seen)]
    if answers.fallback is not None and answers.fallback[at].any():
        robust = answers.decision[at, answers.fallback[at].argmax()]
        witnesses.append(witness(np.tile(robust, (len(alphas), 1)), range(0)))
    return witnesses


def _outcomes(cost: Cost, x: Decisions, rows: Rows) -> Array:
    """Returns (levels, samples + 1) costs of (levels, decisions): on the rows, then the worst."""
    distinct, position = np.unique(x, axis=0, return_inverse=True)
    outcomes = np.column_stack([cost.values(distinct, rows), cost.highest(distinct)])
    return outcomes[position.ravel()]


def _families(witnesses_by_method: Sequence[Sequence[_Witness]]) -> list[list[_Witness]]:
    """Groups the witnesses that can share their draws.

    The solver keeps its cuts from one family to the next. Those with more draws come last, so that
    they do not change the bounds of the other methods.
    """
    families = defaultdict(list)
    for witnesses in witnesses_by_method:
        for witness in witnesses:
            families[witness.seen, witness.draws].append(witness)
    return sorted(families.values(), key=lambda family: family[0].draws)


def _gaps(solvers: _Solvers, weights: Array, family: Sequence[_Witness]) -> Array:
    """Returns (witnesses, draws, levels) upper bounds, for (draws, samples + 1) weights.

    Only the largest, up to each level's rank, need to be close.
    """
    ranks = np.array([_rank(witness.alphas, witness.draws) for witness in family])
    ranks = np.minimum(ranks, len(weights) - 1)
    sums = np.array([weights @ witness.outcomes.T for witness in family])
    gaps: Array = np.full(sums.shape, np.inf)
    needs_wide = np.ones(len(weights), dtype=bool)
    decisions = [witness.x for witness in family if witness.x is not None]
    if solvers.paired is not None and decisions:
        costs = np.vstack([witness.outcomes[:, :-1] for witness in family])
        paired = solvers.paired.of(np.vstack(decisions), costs, weights, ranks.ravel())
        gaps = paired.reshape(len(family), -1, len(weights)).swapaxes(1, 2)
        floors = sums - solvers.paired.pool.least_seen(weights)[:, None]
        needs_wide = _may_decide(floors, gaps, ranks)
    if needs_wide.any():
        targets = sums[:, needs_wide].swapaxes(1, 2).reshape(ranks.size, -1)
        least = solvers.wide.least(weights[needs_wide], targets, ranks.ravel(), solvers.deadline)
        gaps[:, needs_wide] = np.minimum(gaps[:, needs_wide], sums[:, needs_wide] - least[:, None])
    return gaps


def _may_decide(floors: Array, paired: Array, ranks: Array) -> Array:
    """Returns (draws,) flags for where the wide range could lower the gap at some rank.

    The floors on its gaps, and the paired gaps, are (witnesses, draws, levels).
    """
    largest_first = np.sort(np.minimum(floors, paired), axis=1)[:, ::-1]
    at_least = np.take_along_axis(largest_first, ranks[:, None], axis=1)
    return np.asarray(((floors < paired) & (paired >= at_least)).any(axis=(0, 2)))


def _rank(alphas: Array, draws: int) -> Array:
    """Returns the (levels,) ranks, from 0, that one more draw passes with chances up to alphas."""
    within_alpha = np.floor(alphas * (draws + 1) * (1 + 10 * tolerances.SUM_OF_MANY))
    return np.asarray(np.clip(within_alpha - 1, 0, draws - 1), dtype=int)


def _upper_quantile(gaps: Array, alphas: Array) -> Array:
    """Returns the (levels,) limits that one more of the (draws, levels) gaps passes with alphas."""
    largest_first = np.sort(gaps, axis=0)[::-1]
    return np.asarray(largest_first[_rank(alphas, len(gaps)), np.arange(len(alphas))])


def _two_valued_limit(solvers: _Solvers, rows: Rows, witness: _Witness) -> Array:
    """Returns (levels,) limits that need no draws, or -inf if the rows are not two-valued."""
    limit = np.full(len(witness.alphas), -np.inf)
    for level, alpha in enumerate(witness.alphas):
        for weights in tail_weights(rows, witness.seen, alpha):
            gap = _gaps(solvers, weights, [witness.at_level(level)]).item()
            limit[level] = max(limit[level], gap)
    return limit


def _combined(answers: Answers, at: int, gaps: Sequence[Array], money: float) -> Array:
    """Returns the (levels,) gap of a method's decision, from its witnesses' (levels,) gaps."""
    shares = None if answers.shares is None else answers.shares[at].T
    total = money * np.average(gaps[: len(answers.seen)], axis=0, weights=shares)
    if answers.excess is not None:
        total += answers.excess[at]
    if answers.fallback is not None:
        total = np.where(answers.fallback[at], money * gaps[-1], total)
    return np.asarray(np.maximum(total, 0))


def _dirichlet(size: int, seen: range, draws: int, seed: Sequence[int]) -> Iterator[Array]:
    """Yields chunks of (draws, samples + 1) flat Dirichlet weights: none on `seen`, D_0 last."""
    generator = np.random.default_rng([*seed, _STREAM, seen.start, seen.stop])
    extreme = _extreme_weights(generator, size - len(seen), draws)
    for chunk in chunks(draws, size + 1, _WEIGHTS_AT_ONCE):
        weights = generator.standard_exponential((chunk.stop - chunk.start, size))
        weights[:, seen.start : seen.stop] = 0
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), tolerances.TINY)
        yield np.column_stack([(1 - extreme[chunk, None]) * weights, extreme[chunk]])


def _extreme_weights(generator: np.random.Generator, rows: int, draws: int) -> Array:
    """Returns (draws,) values of D_0, with the j-th largest raised to the tail j / (draws + 1).

    Independent rows meet the other weights in a random order, but D_0 is the same for all data.
    With a fixed seed, draws that happened to be low would make every bound too tight. A larger
    D_0 can only loosen a bound.
    """
    if not rows:
        return np.ones(draws)
    tails = generator.random(draws)
    places = np.argsort(np.argsort(tails)) + 1
    return np.asarray(1 - np.minimum(tails, places / (draws + 1)) ** (1 / rows))
