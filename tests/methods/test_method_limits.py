"""A request just past a method's limit is refused by name, under a cap on memory."""

import numpy as np
import pytest
import yaml

import capped
from helpers import one_item


@pytest.fixture
def refusal(tmp_path):
    def refusal(problem, rows, *flags):
        (tmp_path / "p.yaml").write_text(yaml.safe_dump(problem))
        names = list(problem["uncertain"])
        values = np.random.default_rng(0).integers(0, 2, (rows, len(names)))
        np.savetxt(tmp_path / "d.csv", values, "%d", ",", header=",".join(names), comments="")
        return capped.refusal("solve", "p.yaml", "d.csv", *flags, cwd=tmp_path)

    return refusal


def tangents(count):
    """A cost with this many pieces, each of which is the highest somewhere."""
    lines = [f"{2 * n}*(d - x) - {n * n / count}" for n in range(count)]
    # With a wider range or fewer rows, droc's presolve would apply.
    return one_item(uncertain={"d": {"min": -1, "max": 1}}, minimize=f"max({', '.join(lines)})")


def test_the_cap_stops_a_large_allocation_and_spares_the_next_child():
    status, _, remarks = capped.run_python("bytes(2 * 10**9)")
    assert (status, remarks.splitlines()[-1]) == (1, "MemoryError")
    assert capped.run_python("print(len(bytes(10**8)))") == (0, "100000000\n", "")


def test_draws_for_the_gap(refusal):
    assert "limit is 12,000" in refusal(one_item(), 50, "--gap", "--confidence", 0.99951)


def test_pieces_for_droc(refusal):
    assert "limit of 12" in refusal(tangents(13), 104_159, "--method", "droc")


def test_entries_for_droc(refusal):
    # 2^4 * 3 * (104,159 + 8) is 5,000,016.
    assert "limit of 5,000,000 entries" in refusal(tangents(4), 104_159, "--method", "droc")


def test_values_drawn_from_a_distribution(tmp_path):
    uncertain = {"d": {"min": 0, "max": 1, "distribution": {"name": "uniform"}}}
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(one_item(uncertain=uncertain)))
    message = capped.refusal("solve", tmp_path / "p.yaml", "--samples", 10**8 + 1)
    assert "limit of 10,000,000 rows" in message
