"""Lets clean-up code run when the process is told to end, and ends orphaned workers."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

SOLVER_THREAD = "ucbopt solver"

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_TO_UNWIND = 1.0


class _Terminated(BaseException):
    """Unwinds the stack. Like KeyboardInterrupt, it passes through `except Exception`."""


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Inside the block, SIGTERM unwinds the stack as Ctrl-C does, and then ends the process.

    A handler that the caller has set is left alone.
    """
    taken_over = []
    if threading.current_thread() is threading.main_thread():  # No other may set a handler.
        taken_over = [number for number in _SIGNALS if signal.getsignal(number) is signal.SIG_DFL]
    received: list[int] = []

    def unwind(number: int, _: FrameType | None) -> None:
        received.append(number)
        if len(received) == 1:  # A second signal must not break into the clean-up.
            raise _Terminated

    try:
        for number in taken_over:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken_over:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def ending_soon_after_ctrl_c(status: int) -> Iterator[None]:
    """Ends the process if the block has not been left soon after Ctrl-C.

    Python acts on a signal only between its own steps, and one step can be a whole solve.
    """
    if threading.current_thread() is not threading.main_thread():  # No other gets signals.
        yield
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    is_left = threading.Event()

    def watch() -> None:
        with receiver:
            while numbers := receiver.recv(1):
                if numbers[0] == signal.SIGINT and not is_left.wait(_SECONDS_TO_UNWIND):
                    os._exit(status)

    threading.Thread(target=watch, name="ucbopt Ctrl-C watch", daemon=True).start()
    before = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        is_left.set()
        signal.set_wakeup_fd(before)
        sender.close()


def end_with(parent: int) -> None:
    """Ends this process soon after the one that started it, however that one ends."""

    def watch() -> None:
        while os.getppid() == parent:  # An orphan is given another.
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, name="ucbopt parent watch", daemon=True).start()


def exit_if_solving(status: int) -> None:
    """Ends the process now if a solver's thread is still at work. Python's shutdown may abort."""
    if any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
        os._exit(status)
