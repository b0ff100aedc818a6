"""A problem just past each limit is refused by name, under a cap on memory."""

import pytest
import yaml

import ucbopt
from ucbopt import InputError
from ucbopt.base import limits
from ucbopt.model.formats.problem_files import sets
from ucbopt.model.spec.expansion import Expansion

import capped
from helpers import one_item, slow, with_slow


def ranges(**sizes):
    return {name: {"from": 1, "to": size} for name, size in sizes.items()}


def text(**changes):
    return yaml.safe_dump(one_item(**changes), width=10**6)


def over(*names):
    return {"over": list(names), "min": 0, "max": 1}


def second_stage(*constraints, variable=None):
    variables = {"y": variable or {"min": 0}}
    return {"variables": variables, "minimize": "0", "constraints": list(constraints)}


MANY = ranges(s=53, t=4_717)  # 250,001 pairs
NAMES, CONSTRAINTS = "names exceed the limit of 250,000", "limit of 250,000 constraints"
ENTRIES = "sets and parameters exceed the limit of 2,000,000"
LOOPS = {
    "a loop": {"sets": MANY, "constraints": ["x <= i + j for i in s for j in t"]},
    "chains": {"sets": ranges(s=125_000), "constraints": ["x <= 9", "0 <= x <= i for i in s"]},
    "a condition": {
        "sets": ranges(s=501),
        "constraints": ["x <= i for i in s for j in s if i != j"],
    },
    "recourse": {"sets": MANY, "recourse": second_stage("y >= d - i for i in s for j in t")},
}
LARGE_PARAMETER = {
    "sets": ranges(s=1_414, t=1_414),
    "parameters": {"p": {"over": ["s", "t"], "values": 1}},
}
TWO_PARAMETERS = {
    "sets": ranges(s=1_000),
    "parameters": {name: {"over": ["s", "s"], "values": 1} for name in "pq"},
}
FILES = {
    "bytes": (text().ljust(10**7 + 1), "limit of 10 MB"),
    "values": (f"a: &a [{'1,' * 999}]\nb: [{'*a,' * 499}]", "limit of 500,000 values"),
    "nesting": ("a: " + "[" * 51 + "]" * 51, "deeper than the limit of 50"),
    "brackets": (text(minimize="(" * 51 + "x" + ")" * 51), "deeper than the limit of 50"),
    "decisions": (text(sets=MANY, decisions={"x": over("s", "t")}), NAMES),
    "quantities": (text(sets=MANY, uncertain={"d": over("s", "t")}), NAMES),
    "recourse variables": (text(sets=MANY, recourse=second_stage(variable=over("s", "t"))), NAMES),
    "constraints in a list": (text() + "constraints:\n" + "- x <= 9\n" * 250_001, CONSTRAINTS),
    **{f"constraints in {name}": (text(**each), CONSTRAINTS) for name, each in LOOPS.items()},
    "labels": (text(sets=ranges(s=2_000_001)), ENTRIES),
    "labels of two sets": (text(sets=ranges(s=1, t=2_000_000)), ENTRIES),
    "a parameter": (text(**LARGE_PARAMETER), ENTRIES),
    "two parameters": (text(**TWO_PARAMETERS), ENTRIES),
    "terms": (
        text(sets=ranges(s=2_000, t=2_500), minimize="d + sum(x for i in s for j in t)"),
        "limit of 5,000,000 terms",
    ),
    "a number": (text(decisions={"x": {"min": 0, "max": 10**15 + 1}}), "limit of 1e+15"),
    "a number in a formula": (text(minimize="d + 1000000000000001*x"), "limit of 1e+15"),
    "products": (
        text(
            sets=ranges(s=1_000, t=1_001),
            decisions={"x": over("s")},
            uncertain={"d": over("t")},
            minimize="sum(x[i] for i in s) * sum(d[j] for j in t)",
        ),
        "limit of 1,000,000 products",
    ),
}


@pytest.mark.parametrize(
    "name", with_slow(FILES, ["constraints in a list", "constraints in a condition"])
)
def test_a_problem_file(name, tmp_path):
    content, words = FILES[name]
    (tmp_path / "p.yaml").write_text(content)
    assert words in capped.refusal("check", tmp_path / "p.yaml")


@pytest.mark.parametrize(
    "changes", [*with_slow(LOOPS.values(), [LOOPS["a condition"]]), LARGE_PARAMETER, TWO_PARAMETERS]
)
def test_nothing_is_expanded_before_the_refusal(changes, monkeypatch):
    monkeypatch.setattr(Expansion, "relations", None)
    monkeypatch.setattr(sets, "stated_entries", None)
    with pytest.raises(InputError, match="limit of"):
        ucbopt.Problem.from_dict(one_item(**changes))


def test_constraints_that_a_condition_leaves_out_do_not_count(monkeypatch):
    monkeypatch.setattr(limits, "CONSTRAINTS", 6)
    loop = "x <= i for i in s for j in s if i != j"
    problem = ucbopt.Problem.from_dict(one_item(sets=ranges(s=3), constraints=[loop]))
    assert len(problem.compiled.spec.first.relations) == 6
    with pytest.raises(InputError, match="limit of 6 constraints"):
        ucbopt.Problem.from_dict(one_item(sets=ranges(s=3), constraints=[loop, "x <= 9"]))


def python_refusal(code):
    status, _, remarks = capped.run_python(f"import ucbopt\n{code}")
    assert status == 1
    assert "InputError" in remarks.splitlines()[-1], remarks
    return remarks.splitlines()[-1]


def test_an_endless_set():
    code = f"ucbopt.Problem.from_dict({one_item()} | {{'sets': {{'s': iter(int, 1)}}}})"
    assert ENTRIES in python_refusal(code)


PULP = """
import pulp
model = pulp.LpProblem("large")
x, y, d = (model.add_variable(name, 0, 1) for name in "xyd")
first, later, unknown, many = [x], [y], [d], range({count})
{line}
model += pulp.lpSum(first + later + unknown)
ucbopt.Problem.from_pulp(model, first, unknown)
"""


@pytest.mark.parametrize(
    ("lowering", "count"),
    [("limits.VARIABLES = limits.CONSTRAINTS = 25", 25), slow("", 250_000)],
    ids=["a lowered limit", "the true limit"],
)
@pytest.mark.parametrize(
    ("line", "what"),
    [
        ("for n in [0, *many]: model += x <= n", "constraints"),
        ("later += [model.add_variable(f'v{n}') for n in many]", "recourse variables"),
    ],
)
def test_a_pulp_model(line, what, lowering, count):
    model = PULP.format(line=line, count=count)
    message = python_refusal(f"from ucbopt.base import limits\n{lowering}\n{model}")
    assert f"limit of {count:,}" in message
    assert what in message
