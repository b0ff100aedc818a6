"""The workflow, run for real on a tiny config."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import yaml

from ucbopt.base.files import replacing
from ucbopt.methods import METHODS
from ucbopt.study.csv_files import read_csv
from ucbopt.study.fingerprint import files_used

from checkout import SNAKEMAKE, copy_project, planned, run
from helpers import BAKERY, ROOT

TINY = {
    "study": "tiny",
    "problems": ["newsvendor"],
    "sample_sizes": [20],
    "confidence_levels": [0.05, 0.3, 0.9],
    "methods": ["ucb", "droa", "saa"],
    "replications": 6,
    "batch_size": 3,
    "evaluation_samples": 500,
    "optimum_samples": 2000,
}
CONFIG = ("--configfile", "tiny.yaml")
SUMMARY = "results/tiny/summary.csv"
# Loaded by every Python process of the run.
NO_NETWORK = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        open("network-used", "a").write(repr(arguments))
        raise OSError("no network")
sys.addaudithook(refuse)
"""


def project(folder):
    copy_project(folder)
    (folder / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    (folder / "offline").mkdir()
    (folder / "offline" / "sitecustomize.py").write_text(NO_NETWORK)
    return folder


def snakemake(folder, *arguments, **options):
    return run(
        folder, *SNAKEMAKE, *arguments, *CONFIG, PYTHONPATH=str(folder / "offline"), **options
    )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("workflow") / "étude à part")
    snakemake(folder, "--cores", 2)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def append(path, text="# edited\n"):
    path.write_text(path.read_text() + text)


def test_it_runs_offline_with_no_display_in_a_folder_with_spaces_and_accents(finished):
    results = finished / "results" / "tiny"
    assert not (finished / "network-used").exists()
    assert (results / "summary.csv").read_text().splitlines()[0] == (
        "problem,n_samples,method,confidence,mean_bound,se_bound,mean_cost,se_cost,coverage,replications"
    )
    assert len(read_csv(results / "summary.csv")) == 9
    assert {path.name for path in (results / "figures").iterdir()} == {
        f"{stem}.{kind}"
        for stem in ("fig1_bound_newsvendor", "fig2_cost_newsvendor", "coverage")
        for kind in ("png", "pdf")
    }
    record = json.loads((results / "provenance.json").read_text())
    assert record["config"].items() >= TINY.items()
    assert all(record["solvers"].values())
    assert pd.read_parquet(results / "solutions/ucb/newsvendor/n20/0-2.parquet")["fallback"].any()


def test_a_second_run_does_nothing(finished):
    assert planned(finished, *CONFIG) == {}


def test_the_summary_is_the_same_byte_for_byte_on_one_core(finished, tmp_path):
    folder = project(tmp_path / "one")
    snakemake(folder, SUMMARY, "--cores", 1)
    assert (folder / SUMMARY).read_bytes() == (finished / SUMMARY).read_bytes()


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


def test_a_run_killed_again_and_again_resumes_with_the_same_command(finished, tmp_path):
    folder = project(tmp_path / "killed")
    command = [*SNAKEMAKE, SUMMARY, "--cores", "2", *CONFIG]
    for awaited in ("samples/*/*/*.parquet", "logs/solve/*/*/*/*.log", "costs/*/*/*.parquet"):
        process = subprocess.Popen(
            command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL
        )
        while not any((folder / "results" / "tiny").glob(awaited)):
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        assert any((folder / ".snakemake" / "locks").iterdir())
    run(folder, *command)
    assert (folder / SUMMARY).read_bytes() == (finished / SUMMARY).read_bytes()


def test_the_locks_of_a_live_run_are_kept(tmp_path):
    start = (
        "from pathlib import Path; from ucbopt.study.locks import *; clear_stale_locks(Path('s'))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", f"{start}; input('up')"], cwd=tmp_path, env=environment, **pipes
    ) as live:
        live.stdout.read(2)
        (tmp_path / "s" / "locks").mkdir()
        run(tmp_path, sys.executable, "-c", start, PYTHONPATH=str(ROOT / "src"))
        assert (tmp_path / "s" / "locks").exists()
        live.communicate(b"\n")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write():
        with replacing(tmp_path / "out") as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["whole"]


@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ("config/problems/newsvendor.yaml", {"sample": 2, "solve": 6, "optimum": 1, "evaluate": 2}),
        ("src/ucbopt/methods/droa.py", {"sample": 0, "solve": 2, "optimum": 0, "evaluate": 2}),
        ("src/ucbopt/engines/maxima/optimize/master.py", {"sample": 0, "solve": 6, "optimum": 1}),
        ("src/ucbopt/study/figures.py", {"solve": 0, "evaluate": 0, "aggregate": 0, "figures": 1}),
        ("src/ucbopt/display/plotting.py", {"solve": 0, "figures": 1}),
    ],
)
def test_an_edit_reruns_what_depends_on_it(copy, edited, expected):
    append(copy / edited)
    jobs = planned(copy, *CONFIG)
    assert {rule: jobs.get(rule, 0) for rule in expected} == expected


def test_a_copy_without_snakemakes_records_knows_what_is_stale(copy):
    shutil.rmtree(copy / ".snakemake")
    assert planned(copy, *CONFIG) == {}
    assert planned(copy, *CONFIG, "--config", "seed=5")["solve"] == 6
    append(copy / "scripts/stage.py")
    assert planned(copy, *CONFIG)["solve"] == 6


def test_config_values_are_taken_as_typed(finished):
    arguments = ("--dry-run", "--config", "study=2026_12", "radius=null")
    assert "results/2026_12/summary.csv" in snakemake(finished, *arguments).stdout


def test_it_runs_with_a_python_whose_path_has_a_space(finished, tmp_path):
    folder = project(tmp_path / "my study")
    (folder / "my venv").symlink_to(sys.prefix)
    python = folder / "my venv" / os.path.relpath(sys.executable, sys.prefix)
    run(folder, python, "-m", "snakemake", "results/tiny/optima/newsvendor.parquet", "-c1", *CONFIG)
    assert (folder / "results/tiny/optima/newsvendor.parquet").exists()


def test_another_seed_reruns_everything(finished):
    jobs = planned(finished, *CONFIG, "--config", "seed=5")
    assert (jobs["sample"], jobs["solve"], jobs["optimum"], jobs["figures"]) == (2, 6, 1, 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_methods_fingerprint_covers_all_the_code_that_it_loads(method):
    module = f"ucbopt.methods.{METHODS[method].module}"
    script = (
        f"import sys, {module}, ucbopt.study.solving, ucbopt.lp.cbc, ucbopt.api.problem\n"
        "for name, each in sys.modules.items(): name.startswith('ucbopt.') and print(each.__file__)"
    )
    loaded = run(
        ROOT, sys.executable, "-c", script, PYTHONPATH=str(ROOT / "src")
    ).stdout.splitlines()
    covered = set(map(str, files_used(ROOT / "scripts" / "solve.py", module)))
    assert {file for file in loaded if not file.endswith("__init__.py")} <= covered


def test_more_replications_reuse_batches_and_fewer_leave_none_behind(copy):
    assert planned(copy, *CONFIG, "--config", "replications=9")["solve"] == 3
    output = snakemake(copy, SUMMARY, "--cores", 2, "--config", "replications=3").stdout
    assert "rule solve" not in output
    assert {row["replications"] for row in read_csv(copy / SUMMARY)} == {3}


def test_the_audit_fails_the_run_if_a_method_is_wrong(copy):
    method = copy / "src/ucbopt/methods/saa.py"
    method.write_text(method.read_text().replace("value[:, None]", "value[:, None] * 1.001"))
    done = snakemake(copy, "results/tiny/audit.csv", "--cores", 2, check=False)
    assert done.returncode != 0
    assert "the literal LPs give other answers" in done.stdout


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


def test_a_bad_config_is_refused_before_any_job(finished):
    done = snakemake(finished, "--cores", 1, "--config", "sample_sizes=[1,10]", check=False)
    assert done.returncode == 2
    assert "'1' is not allowed for the key `sample_sizes`" in done.stdout
    assert "Traceback" not in done.stdout
    assert "rule " not in done.stdout


NAME = r"=$\x{y}$ </script><b>"


@pytest.fixture(scope="module")
def users_study(tmp_path_factory):
    """A profit with a data file as its population and an awkward name, and a two-stage problem."""
    folder = project(tmp_path_factory.mktemp("own") / "project")
    (folder / "my shop.yaml").write_text(
        BAKERY.read_text().replace("name: bakery", f"name: '{NAME}'")
    )
    problems = [{"file": "my shop.yaml", "data": "examples/sales.csv"}, "examples/capacity.yaml"]
    config = TINY | {"problems": problems, "methods": ["ucb", "ucb-tight"], "batch_size": 6}
    config |= {"gap": True, "gap_replications": 4}
    (folder / "tiny.yaml").write_text(yaml.safe_dump(config))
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
    assert len(list(results.glob("figures/*.png"))) == 6


def test_the_gap_is_recorded_in_each_problems_own_sense(users_study):
    results = users_study / "results" / "tiny"
    rows = pd.DataFrame(read_csv(results / "gaps.csv")).query("confidence == 0.9")
    assert rows["replications"].tolist() == [4] * 4
    assert (rows["mean_optimum_bound"] > rows["mean_bound"]).tolist() == [True, True, False, False]
    assert (rows["mean_gap_bound"] > rows["mean_gap"]).all()
    assert (rows[["optimum_coverage", "gap_coverage"]] >= 0.75).all(axis=None)


def test_a_study_takes_tables_cvar_lp_files_and_smps_and_reruns_when_a_part_changes(tmp_path):
    folder = project(tmp_path / "project")
    problems = ["examples/network.yaml", "examples/models/ferry.cor"]
    problems += [
        {"file": f"examples/{name}.yaml", "data": "examples/sales.csv"}
        for name in ("cautious_bakery", "bakery_from_lp")
    ]
    config = TINY | {"problems": problems, "methods": ["ucb-tight"], "replications": 2}
    (folder / "tiny.yaml").write_text(yaml.safe_dump(config | {"optimum_samples": 500}))
    snakemake(folder, SUMMARY, "--cores", 2)
    assert len(read_csv(folder / SUMMARY)) == 4 * 3
    assert read_csv(folder / "results/tiny/optimum.csv")[1]["value"] == pytest.approx(442.5, abs=20)
    for part in ("network/freight.csv", "models/ferry.sto", "models/bakery.lp"):
        append(folder / "examples" / part, "\n")
    assert planned(folder, *CONFIG)["solve"] == 3


IMPORTER = """
module study:
    snakefile: {source}
    config: {config}

use rule * from study as ucb_*
"""


def test_another_workflow_imports_it_as_a_module(finished, tmp_path):
    source = repr(str(finished / "workflow/Snakefile"))
    (tmp_path / "Snakefile").write_text(IMPORTER.format(source=source, config=TINY))
    run(tmp_path, *SNAKEMAKE, SUMMARY, "--cores", 2)
    assert (tmp_path / SUMMARY).read_bytes() == (finished / SUMMARY).read_bytes()


def test_a_module_from_a_repository_uses_the_installed_package(tmp_path):
    origin = copy_project(tmp_path / "origin")
    run(origin, "git", "init", "--quiet", "--initial-branch=main")
    run(origin, "git", "add", "workflow")
    run(origin, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m.")
    source = f"gitfile({str(origin)!r}, path='workflow/Snakefile', ref='main')"
    (tmp_path / "Snakefile").write_text(IMPORTER.format(source=source, config=TINY))
    run(tmp_path, *SNAKEMAKE, "results/tiny/optima/newsvendor.parquet", "--cores", 1)
    assert (tmp_path / "results/tiny/optima/newsvendor.parquet").exists()


def test_both_snakefiles_plan_the_same_jobs(finished):
    other = ("--config", "study=other")
    jobs = planned(finished, *CONFIG, "--snakefile", "workflow/Snakefile", *other)
    assert jobs["solve"] == 6
    assert jobs == planned(finished, *CONFIG, *other)


def test_the_report_is_self_contained_and_keeps_names_as_text(users_study):
    page = (users_study / "report.html").read_text()
    assert not (users_study / "network-used").exists()
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=[\"']http", page)
    assert "A valid bound stays on or above the diagonal" in page
    assert "</script><b>" not in page


def test_the_report_renders_in_a_browser(users_study, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not installed")
    quiet = [
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    options = [
        "--headless",
        *quiet,
        f"--user-data-dir={tmp_path}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    page = run(
        tmp_path, browser, *options, "--dump-dom", (users_study / "report.html").as_uri()
    ).stdout
    shown = re.sub(r"<script.*?</script>", "", page, flags=re.DOTALL)
    assert ">Figures<" in shown
    assert ">Tables<" in shown
    assert re.search(r"Verdicts.*covers the true cost.*<strong>\w+</strong>", shown, re.DOTALL)
    assert re.search(r'<img alt="Each method[^>]*src="data:image/png', shown)
