"""Ranges that are set from the rows."""

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.methods.seen import Seen

from helpers import one_item

OPEN = Problem.from_dict(one_item(uncertain={"d": {"min": 0}}, minimize="x + d"))
SEEN = {"ranges": "seen", "independent": True, "seed": 0}


def test_the_refusal_of_an_open_range_names_the_flag():
    with pytest.raises(InputError, match="--ranges seen"):
        ucbopt.solve(OPEN, [1, 2, 3])
    with pytest.raises(InputError, match="--ranges seen"):
        ucbopt.certify(OPEN, [1, 2, 3], [0])


def test_a_robust_decision_is_made_from_the_rows_that_set_its_ranges():
    rows = np.random.default_rng(0).uniform(0, 9, 30)
    robust = ucbopt.solve(OPEN, rows, "robust", **SEEN)
    with pytest.raises(InputError, match="the decision was made from"):
        ucbopt.certify(OPEN, rows, robust, **SEEN)
    with pytest.raises(InputError, match="--against was made from"):
        ucbopt.solve(OPEN, rows, against=robust, **SEEN)


def test_the_result_says_what_it_leaves_out():
    rows = np.append(np.random.default_rng(0).uniform(0, 9, 99), 12.5)
    result = ucbopt.solve(OPEN, rows, solver="highs", **SEEN)
    assert (result.guarantee, result.n_samples) == ("within-seen", 100)
    assert result.ranges_seen == {"d": {"max": 12.5}}
    assert result.outside_chance == pytest.approx(1 - 0.005 ** (1 / 100))
    text = " ".join(str(result).split())
    assert all(words in text for words in ("'d' above 12.5", "at most 5.17% of new rows"))


def test_the_bound_is_that_of_the_other_rows_with_the_ties_paid_for():
    rows = 7.0 * (np.arange(50) < 11)
    result = ucbopt.certify(OPEN, rows, [0], **SEEN)
    inner, outside = stats.beta.ppf(0.955, 10 + 1, 49 - 10), 1 - 0.005 ** (1 / 50)
    assert result.bound == pytest.approx(7 * (inner + outside * (1 - inner)))


def test_declared_ranges_and_methods_that_need_none_are_left_as_they_are():
    closed, rows = Problem.from_dict(one_item()), np.random.default_rng(0).uniform(0, 9, 30)
    assert ucbopt.solve(closed, rows, **SEEN) == ucbopt.solve(
        closed, rows, independent=True, seed=0
    )
    assert ucbopt.solve(OPEN, rows, "saa", **SEEN).objective == pytest.approx(rows.mean())


def exact_risk(chance, size=200):
    """The chance of a false bound on the mean within the range, for a rare loss of 100."""
    risk = 0
    for losses in range(1, 25):  # With none, the range seen is 0, and so is the mean within it.
        rows = 100.0 * (np.arange(size) < losses)
        bound = ucbopt.certify(OPEN, rows, [0], **SEEN).bound
        risk += stats.binom.pmf(losses, size, chance) * (bound < 100 * chance)
    return risk


@pytest.mark.parametrize("chance", [0.016, 0.04, 0.06])
def test_a_rare_loss_is_covered(chance):
    assert exact_risk(chance) <= 0.05


def test_not_paying_for_ties_is_found(monkeypatch):
    monkeypatch.setattr(Seen, "with_ties", lambda self, bound, *_: bound)
    assert exact_risk(0.016) == pytest.approx(stats.binom.pmf(1, 200, 0.016))  # 13%


def test_a_heavy_tail_is_covered_within_the_range_and_so_is_the_chance_outside():
    rng, law, false = np.random.default_rng(0), stats.pareto(1.3), 0
    for _ in range(100):
        result = ucbopt.certify(OPEN, law.rvs(60, rng), [0], confidence=0.8, **SEEN)
        top = result.ranges_seen["d"]["max"]
        mean_within = 1.3 / 0.3 * (1 - top**-0.3) / law.cdf(top)
        false += result.bound < mean_within or result.outside_chance < law.sf(top)
    assert false <= 20


def test_the_saving_is_for_the_same_rows():
    cover = Problem.from_dict(one_item(uncertain={"d": {"min": 0}}, minimize="x + 3*max(d - x, 0)"))
    law, ratios = stats.expon(scale=5), []
    for rows in law.rvs((40, 500), np.random.default_rng(0)):
        result = ucbopt.certify(cover, rows, [5], against=[0], **SEEN)
        top = result.ranges_seen["d"]["max"]
        ratios.append(result.saving / (15 * (law.cdf(5) - law.sf(top)) / law.cdf(top) - 5))
    assert np.mean(ratios) > 0.8
    assert np.mean(np.array(ratios) > 1) <= 0.05
    with pytest.raises(InputError, match="--gap needs ranges that were declared"):
        ucbopt.certify(cover, rows, [5], gap=True, **SEEN)
