"""Runs a command. The numerical code is imported only once a command needs it."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ucbopt.base.errors import InputError, UcboptError
from ucbopt.base.termination import ending_soon_after_ctrl_c, exit_if_solving
from ucbopt.cli.parser import parsed
from ucbopt.cli.start_up import defer_unused_numpy
from ucbopt.cli.streams import remark


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        gc.set_threshold(100_000, 50, 100)  # Imports make many objects, and little garbage.
    status = _run(list(sys.argv[1:] if argv is None else argv))
    if argv is None:  # The process ends with the command.
        gc.freeze()  # or else its shutdown would scan every object
        atexit.register(exit_if_solving, status)
    return status


def _run(words: list[str]) -> int:
    passed_on: list[str] = []
    if words[:1] == ["reproduce"] and "--" in words:
        divider = words.index("--")
        words, passed_on = words[:divider], words[divider + 1 :]
    # The arrays are small, and starting BLAS's threads takes longer than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    args = parsed(words)
    if sys.stderr is None:  # It was closed, and `print` would send remarks to standard output.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if args.command == "reproduce":
            from ucbopt.cli.reproduce import reproduce

            return reproduce(args.directory, passed_on)
        with ending_soon_after_ctrl_c(130):
            defer_unused_numpy()
            import_module(f"ucbopt.cli.{args.command}").run(args)
    except UcboptError as error:
        remark("error", str(error))
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        exit_if_solving(130)
        return 130
    except BrokenPipeError:
        return 141
    return 0
