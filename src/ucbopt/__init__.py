"""From data to a decision, with a bound on its true expected cost at any sample size."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucbopt.api.backtesting import backtest
    from ucbopt.api.certifying import certify
    from ucbopt.api.evaluating import Evaluation, evaluate
    from ucbopt.api.means import mean_bound
    from ucbopt.api.planning import plan
    from ucbopt.api.plans import Plan
    from ucbopt.api.problem import Problem, load_problem
    from ucbopt.api.result import Result
    from ucbopt.api.solving import solve
    from ucbopt.base.errors import InputError, SolveError, UcboptError

__version__ = "0.2.0"
__all__ = [
    "Evaluation",
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "SolveError",
    "UcboptError",
    "backtest",
    "certify",
    "evaluate",
    "load_problem",
    "mean_bound",
    "plan",
    "solve",
]

# Loaded on first use, so that `ucbopt --help` and each workflow job import only what they need.
_HOMES = {
    "InputError": "base.errors",
    "Plan": "api.plans",
    "backtest": "api.backtesting",
    "plan": "api.planning",
    "Problem": "api.problem",
    "Result": "api.result",
    "SolveError": "base.errors",
    "UcboptError": "base.errors",
    "certify": "api.certifying",
    "Evaluation": "api.evaluating",
    "evaluate": "api.evaluating",
    "load_problem": "api.problem",
    "mean_bound": "api.means",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucbopt' has no attribute {name!r}")
    return getattr(import_module(f"ucbopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
