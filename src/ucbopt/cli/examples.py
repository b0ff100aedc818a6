"""`ucbopt examples`: copies the example files out of an installed package."""

import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

from ucbopt.base.errors import InputError
from ucbopt.base.files import project_root
from ucbopt.cli.streams import show


def run(args: Namespace) -> None:
    target = Path(args.directory) / "examples"
    if target.exists() or target.is_symlink():
        raise InputError(f"{target} exists already. For a fresh copy, give another --directory.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as temporary:
            copy = Path(temporary) / "examples"
            caches = shutil.ignore_patterns("__pycache__")
            shutil.copytree(project_root() / "examples", copy, ignore=caches)
            copy.rename(target)
    except OSError as error:
        raise InputError(f"{target}: cannot make this folder: {error.strerror or error}.") from None
    show(f"The example files are in {target}.")
