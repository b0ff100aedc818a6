"""The folder in which the command was typed, where the config's relative paths may start."""

import os
from pathlib import Path
from typing import Any

_VARIABLE = "UCBOPT_TYPED_IN"


def typed_in(workflow: Any) -> Path:
    """A job reads the Snakefile again from elsewhere, so it inherits the main process's answer."""
    if workflow.is_main_process:
        folder = workflow.workdir_init
        # With --directory, Snakemake has moved before it notes where it is. The shell's note stays.
        if workflow.overwrite_workdir is not None:
            folder = os.environ.get("PWD", folder)
        os.environ[_VARIABLE] = folder
    return Path(os.environ.setdefault(_VARIABLE, workflow.workdir_init))
