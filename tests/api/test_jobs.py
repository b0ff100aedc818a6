"""`--jobs`, and series that fail."""

import json
import os
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest

import ucbopt
from ucbopt.api.histories import each_series
from ucbopt.api.series import Histories
from ucbopt.planning.records import Series

from helpers import BAKERY, ROOT, one_item
from two_stage import transport

NEWSVENDOR = ucbopt.Problem.from_dict(one_item())


@pytest.fixture
def shops(tmp_path):
    """Four shops, of which the second is too new and the third has a value out of range."""
    days = pd.read_csv(ROOT / "examples" / "history.csv")
    parts = [days[:70], days[:3], days[:70].assign(cakes=99), days[100:177]]
    named = [part.assign(shop=name) for name, part in zip("ABCD", parts, strict=True)]
    pd.concat(named).to_csv(tmp_path / "shops.csv", index=False)
    return tmp_path / "shops.csv"


@pytest.mark.parametrize(
    ("words", "ending"),
    [
        (["plan", "--next", "week", "--holidays", "DE-BY"], "xlsx"),
        (["plan", "--next", "day"], "html"),
        (["plan", "--by", "weekday"], "csv"),
        (["backtest", "--method", "ucb-tight"], "csv"),
    ],
)
def test_two_jobs_give_the_bytes_of_one(words, ending, shops, cli, tmp_path):
    def outputs(jobs):
        file = tmp_path / f"out.{ending}"
        file.unlink(missing_ok=True)
        flags = "--each", "shop", "--json", "--output", file, "--jobs", jobs
        return *cli(*words, BAKERY, shops, *flags), file.read_bytes()

    status, printed, remarks, _ = alone = outputs(1)
    assert (status, remarks.count("failed")) == (0, 2)
    assert '"D"' in printed
    assert outputs(2) == alone


def test_the_json_of_many_series_is_what_python_gives(shops, cli):
    printed = cli("plan", BAKERY, shops, "--each", "shop", "--next", "week", "--json")[1]
    plans = ucbopt.plan(BAKERY, shops, each="shop", next="week")
    assert printed == json.dumps(plans.to_dict(), indent=2) + "\n"


@pytest.mark.parametrize("size", [13, 20], ids=["extensive form", "decomposition"])
def test_a_second_stage_gives_each_series_the_plan_that_it_has_alone(size):
    rng = np.random.default_rng(0)
    spec = transport(rng, size, size, shortage=True)
    problem, loads = ucbopt.Problem.from_dict(spec), rng.uniform(1, 10, (70, size))
    frame = pd.DataFrame(loads, columns=problem.uncertain).assign(site=["A"] * 35 + ["B"] * 35)
    together = ucbopt.plan(problem, frame, window=14, each="site")["B"]
    alone = ucbopt.plan(ucbopt.Problem.from_dict(spec), loads[35:], window=14)
    assert (together.decisions, together.bound) == (alone.decisions, alone.bound)


def numbered(count):
    return {str(n): lambda n=n: Series(np.array([[n]])) for n in range(count)}


@pytest.mark.parametrize("jobs", [1, 2])
def test_no_error_in_reading_or_planning_loses_another_series(jobs):
    histories = Histories(numbered(3) | {"unread": lambda: {}["key"]})
    outcomes, failures = each_series(
        NEWSVENDOR.compiled, histories, lambda _, series: 6 // series.values.item(), jobs
    )
    assert outcomes == {"1": 6, "2": 3}
    assert list(failures) == ["0", "unread"]
    assert "ZeroDivisionError" in failures["0"]


def test_a_worker_that_dies_loses_only_its_own_series():
    def work(_, series):
        if series.values.item() == 1:
            os._exit(1)
        return series.values.item()

    outcomes, failures = each_series(NEWSVENDOR.compiled, Histories(numbered(3)), work, 2)
    assert (outcomes, list(failures)) == ({"0": 0, "2": 2}, ["1"])


def test_the_workers_end_with_a_killed_parent():
    script = (
        "import time; from ucbopt.api.histories import _attempt_all\n"
        "_attempt_all([lambda: (print(flush=True), time.sleep(600))] * 2, 2, [1, 1])"
    )
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline()
        children = parent.children()
        parent.kill()
        try:
            parent.communicate(timeout=60)  # The pipe stays open while any child lives.
        except subprocess.TimeoutExpired:
            for child in children:
                child.kill()
            raise
    assert len(children) >= 2


def test_the_callers_backend_does_the_work():
    def workers():
        outcomes, _ = each_series(
            NEWSVENDOR.compiled, Histories(numbered(2)), lambda *_: os.getpid(), None
        )
        return set(outcomes.values())

    assert workers() == {os.getpid()}
    with joblib.parallel_config("loky", n_jobs=2):
        assert os.getpid() not in workers()


def test_a_dask_cluster_gives_the_bytes_of_one_job(shops, tmp_path):
    from distributed import Client, LocalCluster

    def outputs():
        plans = ucbopt.plan(BAKERY, shops, each="shop", next="week", holidays="DE-BY")
        plans.write(tmp_path / "plans.xlsx")
        assert (list(plans), list(plans.failures)) == (["A", "D"], ["B", "C"])
        return json.dumps(plans.to_dict()), (tmp_path / "plans.xlsx").read_bytes()

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
        joblib.parallel_config("dask"),
    ):
        spread = outputs()
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks.values()) > 0
    assert spread == outputs()


@pytest.mark.parametrize("jobs", [0, -2, 1.5, True])
def test_a_senseless_number_of_jobs_is_refused(jobs, shops):
    with pytest.raises(ucbopt.InputError, match="jobs must be"):
        ucbopt.plan(BAKERY, shops, each="shop", jobs=jobs)
