import json
import runpy
from pathlib import Path

import pytest

from ucbopt.model.formats import READERS


def test_a_format_is_one_file_and_one_entry(tmp_path, monkeypatch, cli):
    extension = runpy.run_path(str(Path(__file__).parent / "extensions" / "format.py"))
    monkeypatch.setitem(READERS, ".toml", extension["read"])
    stall, data = tmp_path / "stall.toml", tmp_path / "demand.csv"
    stall.write_text("price = 5\ncost = 3\nmost = 100\n")
    data.write_text("demand\n30\n10\n40\n20\n")

    result = json.loads(cli("solve", stall, data, "--method", "saa", "--json")[1])
    assert result["decision"] == {"order": pytest.approx(20)}  # the quantile at (5 - 3) / 5
    assert result["objective"] == pytest.approx(5 * (10 + 3 * 20) / 4 - 3 * 20)

    stall.write_text("price = 5\nmost = 100\n")
    status, _, message = cli("solve", stall, data)
    assert status == 2
    assert "`cost` is missing" in message
