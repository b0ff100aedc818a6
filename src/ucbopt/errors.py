"""Where earlier releases had the errors. Programs and pickles may still name this module."""

from ucbopt.base.errors import InputError, SolveError, UcboptError

__all__ = ["InputError", "SolveError", "UcboptError"]
