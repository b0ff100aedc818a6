"""Where earlier releases had `Problem`. Programs may still name this module."""

from ucbopt.api.problem import Problem, load_problem

__all__ = ["Problem", "load_problem"]
