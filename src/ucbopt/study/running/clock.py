"""Measures the CPU time of a method's work."""

import builtins
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    """Returns the result, and the CPU seconds of this process and of those that it waited for.

    Imports are left out. Methods load SciPy or PuLP on first use, which can outweigh a batch.
    """
    plain_import, importing = builtins.__import__, 0.0

    def timed_import(*arguments: Any, **keywords: Any) -> Any:
        nonlocal importing
        before, began = importing, time.process_time()
        try:
            return plain_import(*arguments, **keywords)
        finally:
            importing = before + time.process_time() - began  # Nested imports count once.

    began = _cpu_seconds()
    builtins.__import__ = timed_import
    try:
        return work(), _cpu_seconds() - began - importing
    finally:
        builtins.__import__ = plain_import


def _cpu_seconds() -> float:
    used = os.times()
    return time.process_time() + used.children_user + used.children_system
