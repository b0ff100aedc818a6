"""Finished studies whose numbers a test chooses."""

from ucbopt.study.reporting.study import Study


def study_of(entrants, summary, comparisons, optimum, sign=1, evaluation_samples=100_000):
    problem = summary[0]["problem"]
    return Study(
        summary,
        comparisons,
        [{"problem": problem, "value": optimum, "se": 0.1}],
        name="mine",
        entrants=entrants,
        signs={problem: sign},
        evaluation_samples=evaluation_samples,
        times=[row | {"cpu_seconds": 0.0123} for row in summary],
        methods=[{"method": each.name, "has_bound": each.base != "saa"} for each in entrants],
    )
