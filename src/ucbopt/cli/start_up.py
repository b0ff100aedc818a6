"""Shortens the start of a command's own process."""

import importlib.util
import sys

# SciPy copies every name of NumPy, which would run these packages. They take 0.1 s.
_UNUSED_IN_NUMPY = ("f2py", "polynomial", "testing")


def defer_unused_numpy() -> None:
    """Lets those packages load only once something in them is used."""
    import numpy as np

    for name in _UNUSED_IN_NUMPY:
        if f"numpy.{name}" in sys.modules:
            continue
        spec = importlib.util.find_spec(f"numpy.{name}")
        assert spec is not None
        assert spec.loader is not None
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, name, module)
