"""The docs' commands run, and their examples, links and tables are true."""

import doctest
import inspect
import re
import runpy
import shlex
import shutil
import sys
from operator import attrgetter

import pytest
import yaml

import ucbopt
from ucbopt.api.options import SECTIONS, options_for
from ucbopt.methods import METHODS

from checkout import copy_project, run
from helpers import ROOT
from manual import PAGES, blocks, examples, is_as_shown, output_of

# Commands that cannot run inside this test, and what runs them instead.
ELSEWHERE = {
    "pytest": ".ci/run",
    "pip install": "the tests marked install, but without the network",
    "ucbopt-env": "no test: it would change the home folder",
    "uv tool": "no test: it would change the home folder",
    "--sdm conda": ".ci/run, on the smoke study",
    "--report": "the slow tests of the study, on a finished one",
    "benchmarks/": "no test: they need over an hour on a quiet machine",
}


def runs_here(example):
    return example.language == "python" or not any(word in example.code for word in ELSEWHERE)


def is_study(example):
    return example.code.startswith(("./run snakemake", "ucbopt reproduce"))


def name_of(page):
    return str(page.relative_to(ROOT))


def with_run_script(folder, source):
    """Gives the folder a ./run and a ./ucbopt that use this environment."""
    python, path = shlex.quote(sys.executable), shlex.quote(str(source))
    for name, module in (("run", ""), ("ucbopt", "ucbopt")):
        (folder / name).write_text(f'#!/bin/sh\nPYTHONPATH={path} exec {python} -m {module} "$@"\n')
        (folder / name).chmod(0o755)
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_a_page_can_be_followed_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    if page.name != "install.md":  # which starts by copying them
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(with_run_script(tmp_path, ROOT / "src"))
    for example in filter(runs_here, examples(page)):
        if is_study(example):
            assert example.shown is None
            continue
        output = output_of(example)
        if example.shown is not None and not is_as_shown(output, example.shown):
            assert output == example.shown, example.code  # It fails, and shows the difference.


def test_only_the_marked_lines_of_an_output_may_be_left_out():
    assert is_as_shown("a\nb\nc\nd\n", "a\n[...]\nd\n")
    assert not is_as_shown("a\nb\nc\nd\n", "a\n[...]\nc\n")
    assert not is_as_shown("a\n1.5\n", "a\n1.50\n")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_block_is_of_a_kind_that_is_checked(page):
    checked = {"sh", "console", "python", "text", "yaml", "math", "bat", "bibtex"}
    if page.name == "api.md":
        checked.add("pycon")  # They are the docstrings' examples.
    assert {language for language, _ in blocks(page)} <= checked


STUDIES = {
    example.code
    for page in PAGES
    for example in examples(page)
    if is_study(example) and runs_here(example)
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("docs") / "project")
    return with_run_script(folder, folder / "src")


@pytest.mark.slow
@pytest.mark.parametrize("command", sorted(STUDIES))
def test_small_studies_run_and_full_ones_can_start(command, project):
    command = f"PATH=.:$PATH; {command}"
    if "examples/" in command:
        command += " --config replications=4 evaluation_samples=500 optimum_samples=2000"
        assert "(100%) done" in run(project, "sh", "-c", command).stdout
    else:
        assert "This was a dry-run" in run(project, "sh", "-c", f"{command} --dry-run").stdout


def test_the_readme_has_the_verdicts_of_the_reference_study():
    def verdicts(path):
        text = (ROOT / path).read_text(encoding="utf-8")
        return re.findall(r"^\| \d \|.*", text, re.MULTILINE)

    assert len(verdicts("README.md")) == 5
    assert verdicts("README.md") == verdicts("results/reference/claims.md")


def test_every_flag_is_in_the_reference():
    pages = [ROOT / "docs" / name for name in ("usage.md", "data-file.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    flags = {option.flag for command in SECTIONS for option in options_for(command)}
    assert flags - set(re.findall(r"--[a-z-]+", text)) == set()


def test_every_page_is_in_the_site_and_in_the_readme():
    site, readme = ((ROOT / name).read_text("utf-8") for name in ("mkdocs.yml", "README.md"))
    for page in ROOT.glob("docs/**/*.md"):
        assert f"- {page.relative_to(ROOT / 'docs').as_posix()}\n" in site
        assert f"({page.relative_to(ROOT).as_posix()})" in readme


PUBLIC = [name for name in ucbopt.__all__ if inspect.isfunction(getattr(ucbopt, name))]
PUBLIC += [
    "Problem.from_dict",
    "Problem.from_pulp",
    "Result.to_dict",
    "Result.from_dict",
    "Result.to_frame",
    "Result.decide",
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
    shown = {text for page in PAGES for language, text in blocks(page) if language == "yaml"}
    assert shown <= {path.read_text() for path in ROOT.glob("examples/*.yaml")}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        if path.startswith("https://"):
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, path


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config/README.md", list(yaml.safe_load((ROOT / "config/config.yaml").read_text()))),
        ("docs/choosing.md", list(METHODS)),
        ("docs/usage.md", [n for n in ucbopt.Result.__dataclass_fields__ if n[0] != "_"]),
    ],
)
def test_reference_tables_are_complete(page, names):
    text = (ROOT / page).read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE))
    assert [name for name in names if f"`{name}`" not in first_cells] == []
