"""Gives Snakemake a path to Python that needs no quotes, since it puts none around that path."""

import hashlib
import os
import shlex
import sys
from pathlib import Path

from ucbopt.base.files import replacing


def shell_safe_interpreter(state: Path) -> str:
    """This Python's path, or else that of a launcher for it in the relative folder `state`.

    A link would not do: Python finds its virtual environment from the path that it is called by.
    """
    quoted = shlex.quote(sys.executable)
    if quoted == sys.executable or os.name != "posix":
        return sys.executable
    launcher = state / f"python-{hashlib.sha256(os.fsencode(quoted)).hexdigest()[:12]}"
    if not os.access(launcher, os.X_OK):
        state.mkdir(exist_ok=True)
        with replacing(launcher) as temporary:
            temporary.write_bytes(os.fsencode(f'#!/bin/sh\nexec {quoted} "$@"\n'))
            temporary.chmod(0o755)
    return str(launcher)
