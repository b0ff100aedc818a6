"""The public functions and objects, and the glue between data, methods and results."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Serves `solve` and `certify` on demand, where earlier releases had them."""
    if name not in ("solve", "certify"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("ucbopt"), name)
