"""Studies of users' own problems, and the report of one."""

import re
import shutil

import pandas as pd
import pytest

from ucbopt.study.csv_files import read_csv

from browser import rendered
from checkout import planned
from helpers import BAKERY, DATA
from tiny_study import CONFIG, SUMMARY, append, project, snakemake
from two_stage import write_pipe

pytestmark = pytest.mark.slow


NAME = r"=$\x{y}$ </script><b>"


@pytest.fixture(scope="module")
def users_study(tmp_path_factory):
    """A profit with a data file as its population and an awkward name, and a two-stage problem."""
    folder = project(
        tmp_path_factory.mktemp("own") / "project",
        problems=[{"file": "my shop.yaml", "data": "examples/sales.csv"}, "examples/capacity.yaml"],
        methods=["ucb", "ucb-tight"],
        batch_size=6,
        gap=True,
        gap_replications=4,
    )
    shop = BAKERY.read_text().replace("name: bakery", f"name: '{NAME}'")
    (folder / "my shop.yaml").write_text(shop)
    snakemake(folder, "--cores", 2)
    snakemake(folder, "--report", "report.html")
    return folder


def test_users_problems_run_by_config_alone(users_study):
    results = users_study / "results" / "tiny"
    shop = [row for row in read_csv(results / "summary.csv") if row["problem"] == NAME]
    assert len(shop) == 6
    assert all(0 <= row["mean_bound"] <= row["mean_cost"] for row in shop)  # profits
    assert f"\n'{NAME}," in (results / "summary.csv").read_text()
    assert "<b>" not in (results / "claims.md").read_text()
    assert len(list(results.glob("figures/*.png"))) == 7


def test_the_gap_is_recorded_in_each_problems_own_sense(users_study):
    results = users_study / "results" / "tiny"
    rows = pd.DataFrame(read_csv(results / "gaps.csv")).query("confidence == 0.9")
    assert rows["replications"].tolist() == [4] * 4
    assert (rows["mean_optimum_bound"] > rows["mean_bound"]).tolist() == [True, True, False, False]
    assert (rows["mean_gap_bound"] > rows["mean_gap"]).all()
    assert (rows[["optimum_coverage", "gap_coverage"]] >= 0.75).all(axis=None)


def test_a_study_takes_tables_cvar_lp_files_and_smps_and_reruns_when_a_part_changes(tmp_path):
    problems = ["examples/network.yaml", "examples/models/ferry.cor"]
    problems += [
        {"file": f"examples/{name}.yaml", "data": "examples/sales.csv"}
        for name in ("cautious_bakery", "bakery_from_lp")
    ]
    settings = {"methods": ["ucb-tight"], "replications": 2, "optimum_samples": 500}
    folder = project(tmp_path / "project", problems=problems, **settings)
    snakemake(folder, SUMMARY, "--cores", 2)
    assert len(read_csv(folder / SUMMARY)) == 4 * 3
    assert read_csv(folder / "results/tiny/optimum.csv")[1]["value"] == pytest.approx(442.5, abs=20)
    for part in ("network/freight.csv", "models/ferry.sto", "models/bakery.lp"):
        append(folder / "examples" / part, "\n")
    assert planned(folder, *CONFIG)["solve"] == 3


def test_a_study_takes_linked_scenarios_weights_and_a_declared_worst_case(tmp_path):
    party = {"file": "party.yaml", "data": "party.csv", "weights": "probability"}
    settings = {"methods": ["robust", "saa"], "replications": 2, "optimum_samples": 500}
    folder = project(
        tmp_path / "project", problems=["pipe.cor", party], feasible="rows", **settings
    )
    cases = DATA / "cases" / "stages"
    shutil.copy(cases / "scenario_chances.csv", folder / "party.csv")
    shutil.copy(cases / "scenario_chances.yaml", folder / "party.yaml")
    append(folder / "party.yaml", "worst_case: -500\n")
    write_pipe(folder)
    for target in (SUMMARY, "results/tiny/audit.csv"):
        snakemake(folder, target, "--cores", 1)
    summary = read_csv(folder / SUMMARY)
    assert (summary[0]["method"], summary[0]["mean_bound"]) == ("robust", pytest.approx(90))
    optima = [row["value"] for row in read_csv(folder / "results/tiny/optimum.csv")]
    assert optima == [pytest.approx(80, abs=2), pytest.approx(120)]


def test_the_report_is_self_contained_and_keeps_names_as_text(users_study):
    page = (users_study / "report.html").read_text()
    assert not (users_study / "network-used").exists()
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=[\"']http", page)
    assert "A valid bound stays on or above the line of its promise" in page
    assert "</script><b>" not in page


def test_the_report_renders_in_a_browser(users_study, tmp_path):
    page = rendered(users_study / "report.html", tmp_path)
    shown = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    assert ">Figures<" in shown
    assert ">Tables<" in shown
    assert re.search(r"Study: tiny.*<th>Coverage</th>.*<td>UCB", shown, re.DOTALL)
    assert re.search(r'<img alt="Each method[^>]*src="data:image/png', shown)
