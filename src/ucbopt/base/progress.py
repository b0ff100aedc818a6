"""Lets long computations say what they are doing, without knowing who listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(activity: str) -> None:
    if (listen := listener.get()) is not None:
        listen(activity)


@contextmanager
def within(step: str) -> Iterator[None]:
    """Reports from inside the block are led by the step that they belong to."""
    outer = listener.get()
    report(step)
    token = listener.set(outer and (lambda activity: outer(f"{step}: {activity}")))
    try:
        yield
    finally:
        listener.reset(token)
