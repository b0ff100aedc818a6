"""The summary of a study, and the verdicts on its claims."""

import re

import numpy as np
import pytest
import yaml
from made_up_studies import study_of
from scipy import stats

from ucbopt.study.csv_files import read_csv, write_csv
from ucbopt.study.entrants import Entrant
from ucbopt.study.reporting.claims import merged_claim, paper_claims, tight_claims
from ucbopt.study.reporting.claims_page import claims_page
from ucbopt.study.reporting.evidence import overall
from ucbopt.study.simulation.summary import summarize

from helpers import ROOT

SCOPE = yaml.safe_load((ROOT / "workflow" / "claims.yaml").read_text())


def made_up(changes=(), noise=1.0, name="farm", count=400):
    """Results in which every claim holds, unless `changes` moves some (column, N) elsewhere."""
    means = {
        "ucb": (9050, 9010),
        "droa": (9060, 9020),
        "drob": (9070, 9030),
        "droc": (9070, 9030),
        "saa": (9000, 9005),
        "ucb-tight": (9012, 9005),
        "ucb-merged": (9020, 9005),
    }
    rng, summary, comparisons = np.random.default_rng(0), [], []
    for size in (10, 100):
        table = {
            "replication": np.arange(count),
            "confidence": np.full(count, 0.95),
            "cost.optimum": np.full(count, 9000.0),
        }
        for method, pair in means.items():
            for column, mean in zip((f"bound.{method}", f"cost.{method}"), pair, strict=True):
                jitter = rng.normal(0, noise, count)
                table[column] = dict(changes).get((column, size), mean) + jitter - jitter.mean()
        own, paired, _ = summarize(name, 1, size, list(means), [table])
        summary, comparisons = summary + own, comparisons + paired
    return study_of([Entrant(method) for method in means], summary, comparisons, optimum=9000.0)


def verdicts(results):
    claims = paper_claims(results, SCOPE["constant_cost"]) + tight_claims(
        results, SCOPE["tight_targets"]
    )
    return [overall(claim.cells) for claim in claims]


@pytest.mark.parametrize(
    ("claim", "column", "fails_at", "undecided_at"),
    [
        (0, "bound.ucb", 9061, 9060),
        (1, "cost.ucb", 9021, 9020),
        (2, "cost.saa", 9011, 9010),
        (3, "cost.drob", 9031, None),
        (4, "bound.droa", 9020, 9022.35),
        (5, "bound.ucb-tight", 9030, 9027.5),
        (6, "cost.ucb-tight", 9011, 9010),
        (7, "cost.ucb-tight", 9007.5, 9006.5),
    ],
)
def test_each_claim_can_hold_fail_or_stay_undecided(claim, column, fails_at, undecided_at):
    assert verdicts(made_up())[claim] == "holds"
    assert verdicts(made_up({(column, 100): fails_at}))[claim] == "fails"
    unsure = made_up({(column, 100): undecided_at}) if undecided_at else made_up(noise=300)
    assert verdicts(unsure)[claim] == "undecided"


@pytest.mark.parametrize(
    ("bound", "verdict"), [(9017, "holds"), (9018, "undecided"), (9019, "fails")]
)
def test_the_claim_against_ucb_merged_holds_up_to_its_share(bound, verdict):
    targets = [{"problem": "farm", "n_samples": 100, "excess_share": 0.9}]
    claim = merged_claim(made_up({("bound.ucb-tight", 100): bound}), targets)
    assert overall(claim.cells) == verdict


def test_the_claims_page_shows_verdicts_and_keeps_names_as_text():
    page = claims_page(made_up({("bound.ucb", 10): 9099}, name="<b>|$x$"), SCOPE)
    assert "## Claim 1: fails" in page
    assert re.findall(r"^\| (T?\d) \|", page, re.MULTILINE) == ["1", "2", "3", "5"]
    assert "too close to call: " not in page
    assert "<b>" not in page
    assert "&#60;b&#62;&#124;&#36;x&#36;" in page


def test_a_claim_that_is_too_close_to_call_is_only_named():
    page = claims_page(made_up({("cost.saa", 100): 9010}), SCOPE)
    assert "SAA's mean true cost" not in page
    assert "too close to call: 3." in page


def test_the_summary_of_batches_is_that_of_all_replications():
    bound, cost = np.random.default_rng(0).normal(1e6, 1, (2, 30))
    whole = {
        "replication": np.arange(30),
        "confidence": np.full(30, 0.5),
        "bound.m": bound,
        "cost.m": cost,
        "cost.optimum": bound,
    }
    batches = [
        {name: values[part] for name, values in whole.items()} for part in (slice(7), slice(7, 30))
    ]
    [row], [regret], _ = summarize("p", -1, 10, ["m"], batches)
    assert (row["mean_bound"], row["se_cost"]) == pytest.approx(
        (bound.mean(), stats.sem(cost)), rel=1e-10
    )
    assert row["coverage"] == pytest.approx((cost >= bound).mean())
    assert (regret["mean_excess"], regret["se_excess"]) == pytest.approx(
        ((bound - cost).mean(), stats.sem(bound - cost))
    )


@pytest.mark.parametrize("name", ["=1+1", "@x", "-a", "'quoted"])
def test_names_in_csv_files_are_not_formulas(name, tmp_path):
    write_csv(tmp_path / "t.csv", ["problem", "value"], [{"problem": name, "value": -1.5}])
    assert (tmp_path / "t.csv").read_text() == f"problem,value\n'{name},-1.5\n"
    assert read_csv(tmp_path / "t.csv") == [{"problem": name, "value": -1.5}]
