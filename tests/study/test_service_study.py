"""A study's table of true service levels."""

import numpy as np
import pytest

from ucbopt.study.simulation.levels import level_column, summarize_levels


def test_each_level_and_all_together_are_counted_over_the_batches():
    def batch(replication, first, second):
        return {
            "replication": np.array([replication]),
            "confidence": np.array([0.95]),
            level_column("ucb", 0): np.array([first]),
            level_column("ucb", 1): np.array([second]),
        }

    batches = [batch(0, 0.95, 0.4), batch(1, 0.85, 0.6), batch(2, 0.9, 0.7), batch(3, 0.7, 0.5)]
    first, second = summarize_levels("shop", [("a", 0.9), ("b", 0.5)], 50, ["ucb"], batches)
    assert (first["share_met"], second["share_met"], first["share_all_met"]) == (0.5, 0.75, 0.25)
    assert (first["mean_true_level"], first["least_true_level"]) == pytest.approx((0.85, 0.7))
