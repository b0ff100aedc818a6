"""Rows from a problem's own distributions."""

import numpy as np
import pytest
from scipy import stats

from ucbopt import InputError
from ucbopt.model.formats import read_problem
from ucbopt.model.sampling.sampler import Sampler
from ucbopt.model.sampling.tiles import Tiles

from helpers import ROOT

FERRY = Sampler(read_problem(ROOT / "examples/models/ferry.cor"))
# As ferry.sto gives them: cars and trucks, and the product of their chances.
SCENARIOS = {
    (cars, trucks): chance / 2
    for cars, chance in [(40, 0.3), (60, 0.4), (90, 0.3)]
    for trucks in (10, 30)
}


def test_every_scenario_is_listed_with_its_chance():
    rows, chances = FERRY.every_scenario()
    assert len(rows) == len(SCENARIOS)
    assert dict(zip(map(tuple, rows.tolist()), chances, strict=True)) == pytest.approx(SCENARIOS)


def test_drawn_rows_follow_the_chances():
    rows = FERRY.draw(np.random.default_rng(0), 20_000)
    counts = [(rows == scenario).all(axis=1).sum() for scenario in SCENARIOS]
    assert stats.chisquare(counts, 20_000 * np.array([*SCENARIOS.values()])).pvalue > 0.001


def test_small_draws_from_tiles_follow_the_density():
    """A small draw finds its tiles without the table that a large one uses."""
    tiles, generator = Tiles(stats.norm.logpdf, 0, -1, 2), np.random.default_rng(0)
    values = np.concatenate([tiles.draw(generator, 1_000) for _ in range(50)])
    assert stats.kstest(values, stats.truncnorm(-1, 2).cdf).pvalue > 0.001


def test_more_rows_than_fit_in_memory_are_refused_before_any_is_drawn():
    with pytest.raises(InputError, match="Draw at most 10,000,000"):
        FERRY.draw(np.random.default_rng(0), 10_000_001)
