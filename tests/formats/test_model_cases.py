"""The cases in tests/files/cases/model_files. Where a case allows a refusal, it is refused."""

import json

import pytest

import ucbopt
from ucbopt import InputError

from helpers import DATA

FOLDER = DATA / "cases/model_files"
CASES = json.loads((FOLDER / "expected.json").read_text())


def solved(case):
    _, problem, data, *_ = case["run"].split()
    if data == "--samples":
        return ucbopt.solve(FOLDER / problem, None, "saa", samples="all")
    return ucbopt.solve(FOLDER / problem, FOLDER / data, "saa")


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if cause := case.get("refused") or case.get("or_refused"):
        with pytest.raises(InputError, match=r", line \d+: ") as refusal:
            solved(case)
        assert cause in str(refusal.value).replace(str(FOLDER), "")
    else:
        assert solved(case).objective == pytest.approx(case["expect"]["objective"])
