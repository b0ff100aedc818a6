"""Lets plans that an earlier release pickled be loaded. They name this module, and no code does."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name not in ("Plan", "Plans"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("ucbopt.api.planning"), name)
