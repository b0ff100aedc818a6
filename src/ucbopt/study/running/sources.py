"""The files on which a user's method depends, so that an edit reruns that method alone."""

import ast
from collections.abc import Iterator
from pathlib import Path


def source_files(file: Path) -> list[Path]:
    """The file, and all in its folder that its import statements lead to, directly or not.

    The loaded modules would not tell whose they are, nor hold those that a function imports.
    """
    found = [file]
    for source in found:  # The list grows as it is read.
        for module in _imported(source, file.resolve().parent):
            for path in (module.with_suffix(".py"), module / "__init__.py"):
                if path.is_file() and path not in found:
                    found.append(path)
    return found


def _imported(source: Path, folder: Path) -> Iterator[Path]:
    """Where each module and package that the source names would be, less the ending."""
    try:
        tree = ast.parse(source.read_bytes())
    except (SyntaxError, ValueError):  # Importing it will say so.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            start, names = folder, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = source.joinpath(*[".."] * node.level).resolve() if node.level else folder
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        else:
            continue
        for parts in (name.split(".") for name in names):
            yield from (start.joinpath(*parts[: count + 1]) for count in range(len(parts)))
