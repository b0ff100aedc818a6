"""The table of a study's methods, its mark for missed coverage, and the figures."""

import numpy as np
import pytest
import yaml
from made_up_studies import study_of
from scipy import stats

from ucbopt.display import plotting
from ucbopt.methods import METHODS
from ucbopt.study.entrants import Entrant
from ucbopt.study.reporting.claims_page import claims_page
from ucbopt.study.reporting.evidence import FAILS, coverage_cells
from ucbopt.study.reporting.excess_figure import excess_figure
from ucbopt.study.reporting.figures import bound_figure, cost_figure, coverage_figure
from ucbopt.study.reporting.latex import latex_tables
from ucbopt.study.reporting.looks import looks_of
from ucbopt.study.reporting.overview import overview
from ucbopt.study.reporting.standings import standings
from ucbopt.study.simulation.summary import summarize

from helpers import ROOT

SCOPE = yaml.safe_load((ROOT / "workflow" / "claims.yaml").read_text())


def users(name, **settings):
    return Entrant(None, settings, f"mine.py:{name}")


def covering(shares, sizes=(10,), levels=(0.9,), sign=1, problem="shop"):
    """The optimum is 100 and each regret 2. A bound is 5 beyond the true cost, or 5 short of it."""
    summary, comparisons = [], []
    replication = np.repeat(np.arange(200), len(levels))
    names = [entrant.name for entrant, _ in shares]
    for size in sizes:
        table = {"replication": replication, "confidence": np.tile(levels, 200)}
        table["cost.optimum"] = np.full(len(replication), 100.0)
        for entrant, share in shares:
            cost = table[f"cost.{entrant.name}"] = table["cost.optimum"] + 2 * sign
            table[f"bound.{entrant.name}"] = cost + sign * np.where(
                replication < 200 * share, 5, -5
            )
        own, paired, _ = summarize(problem, sign, size, names, [table])
        summary, comparisons = summary + own, comparisons + paired
    return study_of([entrant for entrant, _ in shares], summary, comparisons, 100.0, sign)


def test_the_page_opens_with_the_study_and_marks_only_a_broken_promise():
    study = covering([(users("honest"), 0.88), (users("rash"), 0.5), (Entrant("saa"), 0.3)])
    page = claims_page(study, SCOPE)
    assert page.startswith("# Study: mine\n\n3 methods on 1 problem, at N = 10 and 1 confidence")
    assert "- rash misses its promised coverage: 0.500 for 0.9 on shop at N = 10." in page
    assert "| shop | 10 | honest | claimed | 105.80 (0.23) | 2 (0) | 0.880 | 12 |" in page
    assert "| rash † |" in page
    assert "| SAA | none |" in page
    assert "Claim" not in page


def test_a_miss_at_a_lower_level_is_marked_too():
    study = covering([(users("rash"), 1.0)], levels=(0.5, 0.9))
    study.summary[0]["coverage"] = 0.2
    [standing] = standings(study)
    assert [row["confidence"] for row in standing.misses] == [0.5]


@pytest.mark.parametrize("evaluation_samples", [100, 100_000])
def test_exact_bounds_are_seldom_marked_in_any_of_many_cells(evaluation_samples):
    rng, marked = np.random.default_rng(0), 0
    cell = {"method": "exact", "n_samples": 100, "confidence": 0.9, "replications": 200}
    for _ in range(100):
        bounds = (rng.normal(size=(40, 200)) + stats.norm.ppf(0.9)) / 10
        costs = rng.normal(size=(40, 200)) / evaluation_samples**0.5
        rows = [cell | {"coverage": share} for share in (bounds >= costs).mean(axis=1)]
        marked += any(each.settled == FAILS for each in coverage_cells(rows, evaluation_samples))
    assert marked <= 6


def test_users_text_stays_text_in_every_markup():
    study = covering([(users("my_way", tag="[a](b)<i>&50%"), 0.1)], problem="$x^2$ \\ #1")
    latex = latex_tables(study)
    assert r"my\_way (tag=[a](b)\textless{}i\textgreater{}\&50\%) \dag{} & claimed" in latex
    assert r"\$x\textasciicircum{}2\$ \textbackslash{} \#1" in latex
    assert "<i>" not in overview(study, SCOPE, b"")
    assert "<i>" not in claims_page(study, SCOPE)
    assert "](b)" not in claims_page(study, SCOPE)


@pytest.mark.parametrize(
    ("sizes", "levels", "label", "panels"),
    [((10, 20, 40), (0.9,), "Sample size N", 1), ((10, 20), (0.5, 0.9), "Confidence level", 2)],
)
def test_the_curves_run_along_what_the_study_has_more_of(sizes, levels, label, panels):
    study = covering([(users("_own"), 1.0)], sizes, levels)
    [optimum] = study.optimum
    with plotting.theme():
        figures = bound_figure(study, optimum), cost_figure(study, optimum), coverage_figure(study)
    assert [len(figure.axes) for figure in figures] == [panels, panels + 1, panels]
    for figure, height in zip(figures, (107, 102, 1), strict=True):
        assert figure.axes[0].get_xlabel() == label
        assert list(figure.axes[0].lines[0].get_ydata()) == [height] * max(len(sizes), len(levels))
        assert figure.legends[0].texts[0].get_text() == "_own"


@pytest.mark.parametrize("sign", [1, -1])
def test_excess_and_regret_are_losses_for_a_cost_and_for_a_profit(sign):
    with plotting.theme():
        [axes] = excess_figure(covering([(Entrant("ucb"), 1.0)], sign=sign)).axes
    [point] = [line for line in axes.lines if line.get_label() == "UCB"]
    shown = point.get_transform().transform(point.get_xydata())
    assert shown == pytest.approx(axes.transData.transform([[2, 7]]))


@pytest.mark.parametrize(
    "entrants",
    [
        [Entrant(name) for name in METHODS],
        [Entrant("wasserstein", {"radius": radius}) for radius in range(12)],
        [Entrant("ucb"), Entrant("saa"), *(users(f"own{index}") for index in range(10))],
    ],
)
def test_markers_alone_tell_the_methods_apart(entrants):
    markers = {(look["marker"], "markerfacecolor" in look) for look in looks_of(entrants).values()}
    assert len(markers) == len(entrants)
