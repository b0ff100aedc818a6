"""The docs' commands run, and their examples, links and tables are true."""

import doctest
import inspect
import re
import runpy
import shlex
import sys
from operator import attrgetter

import pytest
import yaml

import ucbopt
from ucbopt.methods import METHODS

from checkout import copy_project, run
from helpers import ROOT

PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "config/README.md")]
PAGES += sorted(ROOT.glob("docs/**/*.md"))


def blocks(language):
    pattern = rf"^```{language}\n(.*?)^```"
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    return [
        block for text in texts for block in re.findall(pattern, text, re.DOTALL | re.MULTILINE)
    ]


COMMANDS = sorted(
    {line.split("  #")[0].strip() for block in blocks("sh") for line in block.splitlines()}
)
# These are this very test run, or need a cluster, conda or a finished study; others cover them.
ELSEWHERE = ("pytest", "profiles/slurm", "--sdm conda", "--report", "benchmarks/")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the project, whose ./run uses this environment."""
    folder = copy_project(tmp_path_factory.mktemp("docs") / "project")
    python = shlex.quote(sys.executable)
    (folder / "run").write_text(f'#!/bin/sh\nPYTHONPATH=src exec {python} -m "$@"\n')
    (folder / "run").chmod(0o755)
    return folder


def runs_snakemake(command):
    return "snakemake" in command or "reproduce" in command


RUN_HERE = [
    pytest.param(command, marks=[pytest.mark.slow] if runs_snakemake(command) else [])
    for command in COMMANDS
    if not any(word in command for word in ELSEWHERE)
]


@pytest.mark.parametrize("command", RUN_HERE)
def test_commands_run(command, folder):
    if "examples/study" in command:
        command += " --config replications=4 evaluation_samples=500 optimum_samples=2000"
    if runs_snakemake(command) and "examples/" not in command:  # a full study
        assert "This was a dry-run" in run(folder, "sh", "-c", f"{command} --dry-run").stdout
    else:
        assert run(folder, "sh", "-c", command).stdout


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block[8:60])
def test_commands_print_what_is_shown(block, folder):
    command, _, shown = block.removeprefix("$ ").partition("\n")
    assert run(folder, "sh", "-c", command).stdout == shown


@pytest.mark.parametrize(
    ("code", "shown"),
    list(zip(blocks("python"), blocks("text"), strict=True)),
    ids=["PuLP", "tutorial"],
)
def test_python_examples_print_what_is_shown(code, shown, folder):
    assert run(folder, sys.executable, "-c", code, PYTHONPATH="src").stdout == shown


PUBLIC = [name for name in ucbopt.__all__ if inspect.isfunction(getattr(ucbopt, name))]
PUBLIC += [
    "Problem.from_dict",
    "Problem.from_pulp",
    "Result.to_dict",
    "Result.to_frame",
    "Plan.to_dict",
    "Evaluation.to_dict",
]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_function_has_an_example_that_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = inspect.getdoc(attrgetter(name)(ucbopt))
    example = doctest.DocTestParser().get_doctest(text, {"ucbopt": ucbopt}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_python_reference_is_that_of_the_docstrings():
    written = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["reference"]()
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == written


def test_problem_files_are_shown_as_shipped():
    assert set(blocks("yaml")) <= {path.read_text() for path in ROOT.glob("examples/*.yaml")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config/README.md", list(yaml.safe_load((ROOT / "config/config.yaml").read_text()))),
        ("docs/choosing.md", list(METHODS)),
        ("docs/usage.md", [n for n in ucbopt.Result.__dataclass_fields__ if n != "_elements"]),
    ],
)
def test_reference_tables_are_complete(page, names):
    text = (ROOT / page).read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE))
    assert [name for name in names if f"`{name}`" not in first_cells] == []
