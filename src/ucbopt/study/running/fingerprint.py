"""Hashes of the library code that a stage uses. Snakemake does not see edits to imported code."""

import ast
import hashlib
from functools import cache
from pathlib import Path

import grimp

import ucbopt

_LIBRARY = Path(ucbopt.__file__).resolve().parent


@cache
def fingerprint(script: Path, *modules: str) -> str:
    """Changes with the script, the modules that it loads by name, and all that they import."""
    digest = hashlib.sha256()
    for file in (*_with_stage(script), *files_used(script, *modules)):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def files_used(script: Path, *modules: str) -> list[Path]:
    """The library files that the script and the named modules import, directly or not."""
    imported = set(modules)
    for file in _with_stage(script):
        imported |= _imported_by(file)
    used = set(imported)
    for module in imported:
        used |= _import_graph().find_upstream_modules(module)
    return sorted(map(_file_of, used))


@cache
def _import_graph() -> grimp.ImportGraph:
    graph = grimp.build_graph("ucbopt", exclude_type_checking_imports=True, cache_dir=None)
    # A problem or a result loads these in order to print itself, which no stage has it do.
    for found in graph.find_matching_direct_imports("ucbopt.api.** -> ucbopt.display.**"):
        graph.remove_import(importer=found["importer"], imported=found["imported"])
    return graph


def _with_stage(script: Path) -> tuple[Path, Path]:
    return script, script.with_name("stage.py")


def _imported_by(script: Path) -> set[str]:
    """The library modules that a script imports. It is in no package, so the graph lacks it."""
    names = set()
    for node in ast.walk(ast.parse(script.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names & _import_graph().modules


def _file_of(module: str) -> Path:
    path = _LIBRARY.joinpath(*module.split(".")[1:])
    if (path / "__init__.py").is_file():
        return path / "__init__.py"
    return path.with_suffix(".py")
