"""The table of methods. A new method is one module with a `run` function, and one line here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    module: str
    label: str
    guarantee: str
    default_solver: str = "highs"
    least_samples: int = 2


METHODS = {
    "ucb": Method("ucb", "UCB", "finite-sample", "cbc"),
    "droa": Method("droa", "DROa", "finite-sample", least_samples=1),
    "drob": Method("drob", "DROb", "finite-sample", least_samples=1),
    "droc": Method("droc", "DROc", "finite-sample"),
    "saa": Method("saa", "SAA", "none", least_samples=1),
    "robust": Method("robust", "Robust", "worst-case", least_samples=0),
    "wasserstein": Method("wasserstein", "Wasserstein", "none", least_samples=1),
    "ucb-tight": Method("ucb_tight", "UCB-tight", "finite-sample", "cbc"),
    "ucb-betting": Method("ucb_betting", "UCB-betting", "finite-sample", "cbc"),
    "saa-t": Method("saa_t", "SAA-t", "asymptotic", least_samples=3),
    "wasserstein-cv": Method("wasserstein_cv", "Wasserstein-CV", "none"),
}

SOLVERS = ("cbc", "highs")
BOUNDS = ("gaffke", "betting", "hoeffding")
MOST_FOLDS = 5
