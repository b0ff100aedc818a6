"""Programs and files from each release still give what that release gave.

A folder is named after its commit. Its outputs.json and results/ were written by that commit,
and are never renewed. Its upgrade.yaml has the steps that the changelog asks of its program.
There, `moved` and `narrowed` are patterns for the places of numbers that the changelog lets change,
or only fall.
"""

import json
import math
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from ucbopt.study.csv_files import read_csv
from ucbopt.study.entrants import slug_of
from ucbopt.study.grid import make_grid
from ucbopt.study.preflight import check_grid
from ucbopt.study.reporting.verify import Run, verify
from ucbopt.study.settings import checked_config

from checkout import run
from helpers import ROOT

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/program.py"))]
SOURCE = {"PYTHONPATH": str(ROOT / "src"), "PYTHONWARNINGS": "ignore"}
SETTLED_BY_A_STEP = "The rows look dependent"
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def steps_of(release):
    return yaml.safe_load((release / "upgrade.yaml").read_text())


def may_differ(old, new, place, steps):
    def is_listed(kind):
        return any(re.fullmatch(pattern, place) for pattern in steps.get(kind, ()))

    if type(new) is not type(old) or type(old) not in (int, float):
        return False
    return is_listed("moved") or (is_listed("narrowed") and 0 <= new <= old)


def differences(old, new, steps, place=""):
    """Fields may be added, and sentences reworded. Everything else must stay."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}.{key} is gone"
            elif key in ("notes", "warnings"):
                is_owed = any(not text.startswith(SETTLED_BY_A_STEP) for text in value)
                if not isinstance(new[key], list) or (is_owed and not new[key]):
                    yield f"{place}.{key} is {new[key]}, not like {value}"
            else:
                yield from differences(value, new[key], steps, f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, steps, f"{place}[{position}]")
    elif may_differ(old, new, place, steps):
        return
    elif type(new) is not type(old) or new != (
        pytest.approx(old, rel=1e-8, abs=1e-8) if isinstance(old, float) else old
    ):
        yield f"{place} is {new!r}, not {old!r}"


def upgraded(text, steps):
    for before, after in steps.items():
        assert before in text
        text = text.replace(before, after)
    return text


def test_its_program_gives_the_same_outputs(release):
    steps = steps_of(release)
    program = upgraded((release / "program.py").read_text(), steps["program"])
    then = json.loads(upgraded((release / "outputs.json").read_text(), steps.get("outputs", {})))
    now = json.loads(run(release, sys.executable, "-c", program, **SOURCE).stdout)
    # A step changes the command by which an output is named.
    now = dict(zip(then, now.values(), strict=True))
    assert "\n".join(differences(then, now, steps)) == ""


def test_its_configs_are_accepted(release):
    def load(path):
        return yaml.safe_load(path.read_text())

    schema = load(ROOT / "workflow/schemas/config.schema.yaml")
    for path in (release / "configs").iterdir():
        config = checked_config(load(ROOT / "config/config.yaml") | load(path), schema)
        assert config.items() >= load(path).items()
        check_grid(make_grid(config, [release, ROOT]))


@pytest.mark.slow
def test_its_study_gives_the_stored_results(release, tmp_path):
    folder = shutil.copytree(release, tmp_path / "study")
    command = [sys.executable, "-m", "ucbopt", "reproduce", "--", "--cores", 2]
    run(folder, *command, "--configfile", "configs/every_key.yaml", **SOURCE)
    old, new, steps = release / "results", folder / "results" / "stored", steps_of(release)
    passed, report = verify(Run.read(new), Run.read(old))
    assert passed, report
    for name in ("summary.csv", "comparisons.csv"):
        rows = zip(read_csv(old / name), read_csv(new / name), strict=True)
        assert [fault for pair in rows for fault in differences(*pair, steps, name)] == []
    # The releases valued the optimal decision on the rows that chose it, and not on fresh ones.
    # comparisons.csv, which has its fresh costs, shows that the decision is the same.
    for then, now in zip(read_csv(old / "optimum.csv"), read_csv(new / "optimum.csv"), strict=True):
        noise = 3 * math.hypot(then["se"], now["se"])
        assert now["problem"] == then["problem"]
        assert now["value"] == pytest.approx(then["value"], rel=1e-8, abs=noise)
    if (old / "gaps.csv").exists():
        grid = make_grid(Run.read(new).config, [folder, ROOT])
        for then, now in zip(read_csv(old / "gaps.csv"), read_csv(new / "gaps.csv"), strict=True):
            # Today's bounds give the stored coverage too, if held against the stored optimum.
            for row, results in ((then, old), (now, new)):
                optimum = Run.read(results).optimum[row["problem"]]["value"]
                assert row.pop("optimum_coverage") == share_below(optimum, row, grid, new)
            assert list(differences(then, now, steps, "gaps.csv")) == []


def share_below(optimum, row, grid, results):
    """The share of the row's bounds on the optimum that hold for this value of it."""
    slug = slug_of(row["problem"])
    gaps = pd.read_parquet(results / "gaps" / slug / f"n{row['n_samples']}")
    bounds = gaps["optimum_bound"][gaps["confidence"] == row["confidence"]]
    return (grid.problems[slug].problem.sign * (bounds - optimum) <= 0).mean()
