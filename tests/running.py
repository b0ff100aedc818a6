"""Runs a method by its name, for many data sets at once."""

from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS, dispatch


def run_method(name, cost, samples, confidences, solver, **options):
    method = METHODS[name].with_options(**options)
    return dispatch.run_method(method, cost, samples, confidences, Search(solver))
