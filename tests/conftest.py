# ruff: noqa: E402
import gc
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without bytecode, each worker and each child process would compile the same files again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from ucbopt.cli.main import main
from ucbopt.data.samples import read_samples
from ucbopt.methods.bounds import gaffke

from helpers import DECOMPOSITION, SHOP

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

LONGEST = ("compatibility", "methods", "project", "study")


def pytest_collection_modifyitems(items):
    """The folders with the longest files start first, or one core would finish them alone."""
    items.sort(key=lambda item: item.path.parent.name not in LONGEST)


def pytest_collection_finish():
    """The modules and the tests stay to the end, so the cycle collector need not scan them."""
    gc.freeze()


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
        return read_samples(tmp_path / "data", problem.compiled.quantities, **options)

    return read


@pytest.fixture
def each_quantile_once(monkeypatch):
    """Rows of few distinct values pose the same search for Gaffke's bound again and again."""
    search, known = gaffke._quantiles, {}

    def quantiles(knots, guesses, low, high, alphas):
        questions = [(row.tobytes(), alphas.tobytes()) for row in np.hstack([knots, low, high])]
        if not all(question in known for question in questions):
            known.update(zip(questions, search(knots, guesses, low, high, alphas), strict=True))
        return np.array([known[question] for question in questions])

    monkeypatch.setattr(gaffke, "_quantiles", quantiles)


@pytest.fixture(params=[{}, {"most_generators": 0}], ids=["as pieces", "as an LP"])
def form(request):
    """Keywords for `tuned`, for each way in which a sum of maxima holds a second stage."""
    return request.param


@pytest.fixture(params=[{}, DECOMPOSITION], ids=["extensive form", "decomposition"])
def route(request):
    """Keywords for `tuned` that keep a small problem as a two-stage LP, solved in each way."""
    return request.param | {"tries_maxima": False}
