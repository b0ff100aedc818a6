import re
import runpy
import shlex
import sys
import sysconfig
import tomllib
from importlib import metadata

import pytest
import yaml
from own_method_tutorial import ARGUMENTS, FILES
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ucbopt
from ucbopt.study.csv_files import read_csv

from checkout import copy_project, run
from helpers import ROOT
from manual import examples, is_as_shown

PINS = [
    Requirement(line)
    for line in (ROOT / "envs" / "requirements.txt").read_text().splitlines()
    if not line.startswith("#")
]


def applies(requirement):
    return requirement.marker is None or requirement.marker.evaluate({"extra": ""})


def test_every_dependency_is_pinned_directly_or_not():
    assert all([spec.operator for spec in pin.specifier] == ["=="] for pin in PINS)
    versions = {pin.name: next(iter(pin.specifier)).version for pin in PINS if applies(pin)}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = project["dependencies"] + [
        n for each in project["optional-dependencies"].values() for n in each
    ]
    for distribution in metadata.distributions():
        if canonicalize_name(distribution.name) in versions:
            needs += distribution.requires or []
    for need in filter(applies, map(Requirement, needs)):
        assert versions[canonicalize_name(need.name)] in need.specifier


@pytest.mark.parametrize("path", sorted((ROOT / "envs").glob("*.yaml")), ids=lambda path: path.name)
def test_the_conda_environments_are_in_step_with_the_pins(path):
    update = runpy.run_path(str(ROOT / "envs" / "update.py"))
    assert path.read_text() == update["environment"](update["NEEDS"][path.stem]), (
        "run envs/update.py"
    )


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == ucbopt.__version__


@pytest.fixture(scope="module")
def home(request, tmp_path_factory):
    """An environment with a copy that was installed from a wheel or from git."""
    source, tmp_path = request.param, tmp_path_factory.mktemp("installed")
    project, home = copy_project(tmp_path / "project"), tmp_path / "venv"
    pip = [sys.executable, "-m", "pip"]
    offline = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        run(tmp_path, *pip, "wheel", *offline, project)
        target = next(tmp_path.glob("*.whl"))
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(project, *git, *words)
        target = f"git+{project.as_uri()}"
    # A new environment that sees this one's packages, but not its link to the checkout.
    run(tmp_path, sys.executable, "-m", "venv", "--without-pip", home)
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run(
        tmp_path,
        *pip,
        "--python",
        home / "bin" / "python",
        "install",
        *offline,
        "--ignore-installed",
        target,
    )
    project.rename(tmp_path / "gone")

    assert (
        str(packages)
        in run(tmp_path, home / "bin" / "python", "-c", "import ucbopt; print(ucbopt)").stdout
    )
    return home


@pytest.mark.install
@pytest.mark.parametrize("home", ["wheel", "git"], indirect=True)
def test_an_installed_copy_runs_the_examples_of_the_readme(home, tmp_path):
    command = [home / "bin" / "ucbopt", "reproduce", "--directory", "my résultats"]
    output = run(tmp_path, *command, "--", "verify", "--configfile", "config/smoke.yaml").stdout
    assert "verify: PASS" in output
    assert (tmp_path / "my résultats/results/smoke/figures/fig4_cost_farm.pdf").exists()

    # The README's own study is the full one, which is only planned here.
    ucbopt_there = home / "bin" / "ucbopt"
    assert "This was a dry-run" in run(tmp_path, ucbopt_there, "reproduce", "--", "-n").stdout
    run(tmp_path, ucbopt_there, "examples")
    model, plan = (example for example in examples(ROOT / "README.md") if example.shown)
    output = run(tmp_path, home / "bin" / "python", "-c", model.code).stdout
    assert is_as_shown(output, model.shown), output
    output = run(tmp_path, ucbopt_there, *shlex.split(plan.code)[1:]).stdout
    assert is_as_shown(output, plan.shown), output
    assert "Rye loaf" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.install
@pytest.mark.parametrize("home", ["wheel"], indirect=True)
def test_the_wheel_says_how_to_cite_it(home):
    (citation,) = home.glob("lib/*/site-packages/ucbopt-*.dist-info/licenses/CITATION.cff")
    assert citation.read_text() == (ROOT / "CITATION.cff").read_text()


@pytest.mark.install
@pytest.mark.parametrize("home", ["wheel"], indirect=True)
def test_the_tutorial_marks_the_method_that_bounds_on_its_own_rows(home, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    run(tmp_path, home / "bin" / "ucbopt", *ARGUMENTS)
    results = tmp_path / "results" / "mine"
    names = [row["method"] for row in read_csv(results / "summary.csv")]
    assert names == ["ucb", "saa", "holdout[share=0.1]", "holdout[share=0.5]", "reuse"]
    page = (results / "claims.md").read_text(encoding="utf-8")
    (marked,) = re.findall(r"^\|(.*?)†", page, re.MULTILINE)
    assert "reuse" in marked
    assert len(re.findall(r"^\|.*holdout", page, re.MULTILINE)) == 2
