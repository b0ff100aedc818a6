"""A problem in a few lines."""

import numpy as np

from ucbopt.base.errors import counted
from ucbopt.display.grids import aligned, printable
from ucbopt.display.notebook import page
from ucbopt.display.wording import objective_noun, percent
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.sampling.sampler import without_distribution


def problem_text(problem: CompiledProblem) -> str:
    return "\n".join([f"Problem {printable(problem.name)}", *aligned(_facts(problem))])


def problem_html(problem: CompiledProblem) -> str:
    no_header = ("", "")
    return page(f"Problem {problem.name}", [[no_header, *_facts(problem)]], [])


def _facts(problem: CompiledProblem) -> list[tuple[str, str]]:
    engine, quantities = problem.plain_engine, len(problem.uncertain)
    decisions = "an object" if problem.spec.has_policy else str(len(problem.decisions))
    constraints = []
    if problem.spec.function is None:
        space = problem.linear.space
        decisions += f" ({space.integer.sum()} integer)"
        if np.isfinite([space.lower, space.upper]).all():
            decisions += ", in a bounded set"
        constraints.append(("constraints", str(len(space.matrix))))
    drawable = quantities - len(without_distribution(problem.spec))
    facts = [
        ("objective", f"{problem.sense} the {objective_noun(problem.sense, problem.written_cvar)}"),
        ("decisions", decisions),
        *constraints,
        ("uncertain", f"{quantities} ({drawable} with a distribution)"),
    ]
    for service in problem.spec.service:
        count = counted(len(service.relations), "constraint")
        facts.append(("service", f"{service.name}: {count}, at {percent(service.level)}"))
    if (rules := problem.spec.rules) is not None:
        slopes = counted(sum(map(len, rules.sees.values())), "slope")
        facts.append(
            ("rules", f"{len(rules.sees):,}, with {slopes}; the constraints include their limits")
        )
    return facts + _engine_facts(problem) + engine.facts(problem.sense == "maximize")


def _engine_facts(problem: CompiledProblem) -> list[tuple[str, str]]:
    """Those of the engine that methods start from, which with CVaR is not the plain one."""
    if problem.spec.function is not None:
        return [("engine", "your own functions")]
    engine = problem.engine
    facts = [("engine", "a two-stage LP or MILP" if engine.solves_each_row else "a sum of maxima")]
    if any(engine.units.exponents.values()):
        facts.append(("units", "rescaled by powers of two for the solver; results are in yours"))
    return facts
