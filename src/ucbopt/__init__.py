"""From data to a decision, with a bound on its true expected cost at any sample size."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ucbopt.api import certify, solve
    from ucbopt.errors import InputError, SolveError, UcboptError
    from ucbopt.model.problem import Problem, load_problem
    from ucbopt.result import Result

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Problem",
    "Result",
    "SolveError",
    "UcboptError",
    "certify",
    "load_problem",
    "solve",
]

# Loaded on first use, so that `ucbopt --help` and each workflow job import only what they need.
_HOMES = {
    "InputError": "errors",
    "Problem": "model.problem",
    "Result": "result",
    "SolveError": "errors",
    "UcboptError": "errors",
    "certify": "api",
    "load_problem": "model.problem",
    "solve": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucbopt' has no attribute {name!r}")
    return getattr(import_module(f"ucbopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
