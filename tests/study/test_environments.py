"""The conda environments are pinned, and hold what their rules import."""

import re
import sys
from importlib import metadata

import pytest
import yaml
from packaging.utils import canonicalize_name

from helpers import ROOT

RULES = "".join(path.read_text() for path in sorted(ROOT.glob("workflow/rules/*.smk")))
STAGES = re.findall(r'envs/(\w+\.yaml)".*?scripts/(\w+\.py)"', RULES, re.DOTALL)
COMPUTING = ["base", "data", "model", "engines", "methods", "study/simulation"]
CODE_RUN_IN = {
    "compute.yaml": COMPUTING,
    "plot.yaml": [*COMPUTING, "study/reporting", "display/plotting.py"],
}
EXTRAS = {"pyomo", "cvxpy"}  # Only a user's own model imports these.


@pytest.fixture(scope="module")
def distributions():
    return metadata.packages_distributions()


def load(name):
    return yaml.safe_load((ROOT / "envs" / name).read_text())


def test_every_script_has_an_environment():
    scripts = {path.name for path in ROOT.glob("scripts/*.py")} - {"stage.py"}
    assert {script for _, script in STAGES} == scripts


@pytest.mark.parametrize("name", sorted({name for name, _ in STAGES}))
def test_everything_is_pinned_and_conda_forge_is_the_only_channel(name):
    environment = load(name)
    python, pip, others = environment["dependencies"]
    assert environment["channels"] == ["conda-forge"]
    assert re.fullmatch(r"python=\d+\.\d+\.\d+", python)
    assert re.fullmatch(r"pip=\d+(\.\d+)+", pip)
    assert all(re.fullmatch(r"[\w-]+==[\w.]+", pin) for pin in others["pip"])


@pytest.mark.parametrize(("name", "script"), STAGES)
def test_an_environment_holds_what_its_script_imports(name, script, distributions):
    """A run would not show a missing package: Snakemake lends each job its own as a last resort."""
    paths = [ROOT / "scripts" / script, *(ROOT / "src/ucbopt" / part for part in CODE_RUN_IN[name])]
    files = [file for path in paths for file in (path.rglob("*.py") if path.is_dir() else [path])]
    code = "".join(file.read_text() for file in files)
    statements = re.findall(r"^ *(?:import (\w+)|from (\w+)[\w.]* import )", code, re.MULTILINE)
    modules = {plain or source for plain, source in statements}
    modules -= {"stage", "ucbopt", *EXTRAS, *sys.stdlib_module_names}
    needed = {canonicalize_name(distributions[module][0]) for module in modules}
    assert needed <= {pin.partition("==")[0] for pin in load(name)["dependencies"][-1]["pip"]}
