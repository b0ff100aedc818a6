"""The workflow, run for real on a tiny config."""

import json
import shutil

import pandas as pd
import pytest

from ucbopt.study.csv_files import read_csv

from checkout import planned
from tiny_study import CONFIG, SUMMARY, TINY, snakemake


def test_it_runs_offline_with_no_display_in_a_folder_with_spaces_and_accents(finished):
    results = finished / "results" / "tiny"
    assert not (finished / "network-used").exists()
    assert (results / "summary.csv").read_text().splitlines()[0] == (
        "problem,n_samples,method,confidence,mean_bound,se_bound,mean_cost,se_cost,coverage,replications"
    )
    assert len(read_csv(results / "summary.csv")) == 9
    assert {path.name for path in (results / "figures").iterdir()} == {
        f"{stem}.{kind}"
        for stem in ("fig1_bound_newsvendor", "fig2_cost_newsvendor", "coverage", "excess_regret")
        for kind in ("png", "pdf")
    }
    record = json.loads((results / "provenance.json").read_text())
    assert record["config"].items() >= TINY.items()
    assert all(record["solvers"].values())
    assert pd.read_parquet(results / "solutions/ucb/newsvendor/n20/0-2.parquet")["fallback"].any()


def test_a_second_run_does_nothing(copy):
    assert planned(copy, *CONFIG) == {}


@pytest.mark.slow
def test_a_bad_config_is_refused_before_any_job(copy):
    done = snakemake(copy, "--cores", 1, "--config", "sample_sizes=[1,10]", check=False)
    assert done.returncode == 2
    assert "'1' is not allowed for the key `sample_sizes`" in done.stdout
    assert "Traceback" not in done.stdout
    assert "rule " not in done.stdout


@pytest.mark.slow
def test_config_values_are_taken_as_typed(copy):
    arguments = ("--dry-run", "--config", "study=2026_12", "radius=null")
    assert "results/2026_12/summary.csv" in snakemake(copy, *arguments).stdout


@pytest.mark.slow
def test_both_snakefiles_plan_the_same_jobs(copy):
    other = ("--config", "study=other")
    jobs = planned(copy, *CONFIG, "--snakefile", "workflow/Snakefile", *other)
    assert jobs["solve"] == 6
    assert jobs == planned(copy, *CONFIG, *other)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [("batch_size=4", "solver=highs"), ("batch_size=6", "solver=cbc")]
)
def test_batch_size_and_solver_change_no_bound_and_no_cost(finished, copy, settings):
    shutil.rmtree(copy / "results" / "tiny")
    snakemake(copy, SUMMARY, "--cores", 2, "--config", *settings)
    before, after = (
        pd.read_parquet(each / "results/tiny/costs/newsvendor/n20") for each in (finished, copy)
    )
    pd.testing.assert_frame_equal(before, after, rtol=1e-6, atol=0)


@pytest.mark.slow
def test_the_audit_fails_the_run_if_a_method_is_wrong(copy):
    method = copy / "src/ucbopt/methods/saa.py"
    method.write_text(method.read_text().replace("value[:, None]", "value[:, None] * 1.001"))
    done = snakemake(copy, "results/tiny/audit.csv", "--cores", 2, check=False)
    assert done.returncode != 0
    assert "the literal LPs give other answers" in done.stdout


@pytest.mark.slow
def test_verify_says_pass_or_fail(copy):
    reference = shutil.copytree(copy / "results/tiny", copy / "results/reference/tiny")
    assert "verify: PASS" in snakemake(copy, "verify", "--cores", 1).stdout
    table = pd.read_csv(reference / "summary.csv")
    table.assign(mean_cost=table["mean_cost"] * 1.00001).to_csv(
        reference / "summary.csv", index=False
    )
    done = snakemake(copy, "verify", "--cores", 1, check=False)
    assert done.returncode != 0
    assert "verify: FAIL" in done.stdout
