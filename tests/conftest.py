import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from ucbopt.cli.main import main
from ucbopt.data.samples import read_samples
from ucbopt.engines import choice as compiler
from ucbopt.engines.maxima import vertices
from ucbopt.engines.stages.optimize import master, minimize, start
from ucbopt.engines.stages.solving import lanes
from ucbopt.engines.stages.solving import solver as stage_solver

from helpers import SHOP

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "300")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The files that run Snakemake start first, or one core would finish them alone."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture
def cli(capsys):
    """Runs the command in process: (exit status, standard output, standard error)."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def read(tmp_path):
    def read(content, problem=SHOP, **options):
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_samples(tmp_path / "data", problem.quantities, **options)

    return read


@pytest.fixture(params=["as pieces", "as an LP"])
def form(request, monkeypatch):
    if request.param == "as an LP":
        monkeypatch.setattr(vertices, "MOST_GENERATORS", 0)
    return request.param


@pytest.fixture(params=["extensive form", "decomposition"])
def route(request, monkeypatch):
    """Keeps even a small problem as a two-stage LP, and solves it in each of the two ways."""
    monkeypatch.setattr(compiler, "_is_small", lambda stage: False)
    if request.param == "decomposition":
        monkeypatch.setattr(minimize, "_SMALL_EXTENSIVE_FORM", 0)
        monkeypatch.setattr(start, "_MOST_STARTING_ROWS", 2)
        monkeypatch.setattr(start, "_LEAST_ROWS_FOR_A_SAMPLE", 24)
        monkeypatch.setattr(master, "_LEAST_CUTS_TO_SHARE", 3)
        monkeypatch.setattr(lanes, "_LEAST_SIZE", 0)
        monkeypatch.setattr(lanes, "_LEAST_POINTS", 4)
        monkeypatch.setattr(stage_solver, "_LEAST_POINTS_FOR_CACHE", 16)
