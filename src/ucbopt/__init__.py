"""From data to a decision, with a bound on its true expected cost at any sample size."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucbopt.api.problem import Problem, load_problem
    from ucbopt.api.result import Result
    from ucbopt.api.solving import certify, solve
    from ucbopt.base.errors import InputError, SolveError, UcboptError
    from ucbopt.history.backtesting import backtest
    from ucbopt.history.planning import plan
    from ucbopt.history.plans import Plan

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "SolveError",
    "UcboptError",
    "backtest",
    "certify",
    "load_problem",
    "plan",
    "solve",
]

# Loaded on first use, so that `ucbopt --help` and each workflow job import only what they need.
_HOMES = {
    "InputError": "base.errors",
    "Plan": "history.plans",
    "backtest": "history.backtesting",
    "plan": "history.planning",
    "Problem": "api.problem",
    "Result": "api.result",
    "SolveError": "base.errors",
    "UcboptError": "base.errors",
    "certify": "api.solving",
    "load_problem": "api.problem",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucbopt' has no attribute {name!r}")
    return getattr(import_module(f"ucbopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
