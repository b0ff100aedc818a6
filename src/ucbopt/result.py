"""Where earlier releases had `Result`. Programs and pickles may still name this module."""

from ucbopt.api.result import Result

__all__ = ["Result"]
