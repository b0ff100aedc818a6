"""Pauses Python's cycle collector, which would scan many small objects again and again."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.Lock()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Only the caller that switched the collector off switches it on again."""
    with _LOCK:
        was_enabled = gc.isenabled()
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            with _LOCK:
                gc.enable()
