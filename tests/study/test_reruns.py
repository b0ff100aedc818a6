"""A change reruns what depends on it, and nothing else."""

import json
import shutil
import sys

import pytest

from ucbopt.methods import METHODS
from ucbopt.study.csv_files import read_csv
from ucbopt.study.running.fingerprint import files_used

from checkout import planned, run
from helpers import ROOT
from tiny_study import CONFIG, SUMMARY, append, snakemake

# Each method is imported in a fork, so that it sees none of the others' modules.
LIST_LOADED = """
import json, os, sys, ucbopt.api.problem, ucbopt.engines.lp.cbc, ucbopt.study.simulation.solving
for method in sys.argv[1:]:
    if os.fork() == 0:
        __import__(method)
        files = [m.__file__ for name, m in sys.modules.items() if name.startswith("ucbopt.")]
        print(json.dumps([method, files]), flush=True)
        os._exit(0)
    os.wait()
"""


@pytest.fixture(scope="module")
def files_loaded():
    modules = [type(method).__module__ for method in METHODS.values()]
    done = run(ROOT, sys.executable, "-c", LIST_LOADED, *modules, PYTHONPATH=str(ROOT / "src"))
    return dict(json.loads(line) for line in done.stdout.splitlines())


@pytest.mark.parametrize("method", METHODS)
def test_a_methods_fingerprint_covers_all_the_code_that_it_loads(method, files_loaded):
    module = type(METHODS[method]).__module__
    loaded = files_loaded[module]
    covered = set(map(str, files_used(ROOT / "scripts" / "solve.py", module)))
    assert {file for file in loaded if not file.endswith("__init__.py")} <= covered


@pytest.mark.parametrize(
    ("script", "used", "unused"),
    [
        (
            "solve",
            ["engines/lp/cbc.py", "engines/lp/highs.py", "engines/choice.py"],
            ["display/plotting.py"],
        ),
        ("figures", ["display/plotting.py"], ["cli/main.py"]),
        ("sample", ["sampling/tiles.py", "data/samples.py"], ["engines/choice.py"]),
        ("aggregate", ["base/files.py"], ["engines/lp/cbc.py", "engines/choice.py"]),
    ],
)
def test_a_fingerprint_follows_imports_inside_functions_and_no_further(script, used, unused):
    library = ROOT / "src" / "ucbopt"
    files = files_used(ROOT / "scripts" / f"{script}.py")
    assert all((library / name).is_file() for name in used + unused)
    assert [name for name in used + unused if library / name in files] == used


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ("config/problems/newsvendor.yaml", {"sample": 2, "solve": 6, "optimum": 1, "evaluate": 2}),
        ("src/ucbopt/methods/droa.py", {"sample": 0, "solve": 2, "optimum": 0, "evaluate": 2}),
        ("src/ucbopt/engines/maxima/optimize/master.py", {"sample": 0, "solve": 6, "optimum": 1}),
        (
            "src/ucbopt/study/reporting/figures.py",
            {"solve": 0, "evaluate": 0, "aggregate": 0, "figures": 1},
        ),
        ("src/ucbopt/display/plotting.py", {"solve": 0, "figures": 1}),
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
