"""The tightest construction that applies. The cost's form and the number of rows choose it."""

from dataclasses import replace

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Cost, Paired, Search
from ucbopt.engines.linear import Engine
from ucbopt.methods.anchored import run_anchored
from ucbopt.methods.folds import FoldedMethod, by_union, gaffke, run_folds
from ucbopt.methods.interface import Answers, Method, Style
from ucbopt.methods.ucb_merged import UcbMerged

_LEAST_ROWS_FOR_AN_ANCHOR = 150


class UcbTight(UcbMerged):
    name = "ucb-tight"
    label = "UCB-tight"
    style = Style("#D55E00", "P")
    purpose = "a tighter bound and a better decision, with a guarantee"

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        if self.folds is None and _suits_an_anchor(cost, samples.shape[1]):
            return run_anchored(cost.having(Paired), samples, confidences, search)
        answers = super().run(cost, samples, confidences, search)
        return replace(answers, construction="hold-out" if answers.folds == 1 else "merged")

    def among_safe_decisions(self) -> Method:
        return _PlainFolds()


class _PlainFolds(FoldedMethod):
    """The mean of SAA's decisions on five blocks, each bounded at a fifth of the risk."""

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        return run_folds(by_union(gaffke), cost, samples, confidences, search, None)


def _suits_an_anchor(cost: Cost, size: int) -> bool:
    # With integer recourse, the longer fit doubles the time and the bound gains nothing.
    if isinstance(cost, Engine) and cost.has_integer_recourse:
        return False
    return size >= _LEAST_ROWS_FOR_AN_ANCHOR and not cost.lack(Paired)


METHOD = UcbTight()
