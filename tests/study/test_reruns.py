"""A change reruns what depends on it, and nothing else."""

import shutil

import pytest

import ucbopt
from ucbopt.study.csv_files import read_csv
from ucbopt.study.running.fingerprint import fingerprint

from checkout import planned
from tiny_study import CONFIG, SUMMARY, append, snakemake


def test_the_fingerprint_changes_with_the_package_and_with_the_scripts(tmp_path, monkeypatch):
    files = [tmp_path / "package/engines/deep.py", tmp_path / "scripts/solve.py"]
    for file in files:
        file.parent.mkdir(parents=True)
        file.touch()
    monkeypatch.setattr(ucbopt, "__file__", str(tmp_path / "package/__init__.py"))
    seen = {fingerprint(tmp_path / "scripts"), fingerprint(tmp_path / "scripts")}
    for file in files:
        append(file)
        seen.add(fingerprint(tmp_path / "scripts"))
    assert len(seen) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ("config/problems/newsvendor.yaml", {"sample": 2, "solve": 6, "optimum": 1, "evaluate": 2}),
        ("src/ucbopt/methods/droa.py", {"sample": 2, "solve": 6, "optimum": 1, "figures": 1}),
    ],
)
def test_an_edit_reruns_what_depends_on_it(copy, edited, expected):
    append(copy / edited)
    jobs = planned(copy, *CONFIG)
    assert {rule: jobs.get(rule, 0) for rule in expected} == expected


@pytest.mark.slow
def test_a_copy_without_snakemakes_records_knows_what_is_stale(copy):
    shutil.rmtree(copy / ".snakemake")
    assert planned(copy, *CONFIG) == {}
    assert planned(copy, *CONFIG, "--config", "seed=5")["solve"] == 6
    append(copy / "scripts/stage.py")
    assert planned(copy, *CONFIG)["solve"] == 6


@pytest.mark.slow
def test_another_seed_reruns_everything(copy):
    jobs = planned(copy, *CONFIG, "--config", "seed=5")
    assert (jobs["sample"], jobs["solve"], jobs["optimum"], jobs["figures"]) == (2, 6, 1, 1)


@pytest.mark.slow
def test_more_replications_reuse_batches_and_fewer_leave_none_behind(copy):
    assert planned(copy, *CONFIG, "--config", "replications=9")["solve"] == 3
    output = snakemake(copy, SUMMARY, "--cores", 2, "--config", "replications=3").stdout
    assert "rule solve" not in output
    assert {row["replications"] for row in read_csv(copy / SUMMARY)} == {3}
