import pytest

import ucbopt
from ucbopt import InputError, Problem

from helpers import DATA, ROOT, grid, one_item, true_cost

HEAD = "decisions:\n  stock: {min: 0, max: 9}\nuncertain:\n  demand: {min: 0, max: 9}\n"
STAGE = HEAD + "minimize: stock\nrecourse:\n  variables: {y: {min: 0}}\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "p.yaml").write_text(text, encoding=encoding)
    return ucbopt.load_problem(tmp_path / "p.yaml")


@pytest.mark.parametrize(
    "path", [*DATA.glob("problems/*"), *ROOT.glob("config/problems/*")], ids=str
)
def test_shipped_problems_load(path):
    assert ucbopt.load_problem(path).decisions


@pytest.mark.parametrize(
    "formula",
    [
        "abs(x - d) + 2*abs(3 - abs(-2))",
        "max(0, max(x - d, 1) + 2*abs(d - 4) - 5, -min(x, d))",
        "(x + 1)*(d - 2)/4 - -x + 1e1 + 2**3 - 2**2*x + -2**2",
        "-10*min(x, d) - 2*max(x - d, 0) + 3*x",
        "-10*min(x, d) - 2*(x - min(x, d))",
        "max(3*(d - x), 0) + min(d, x)",
        "d*max(x - 4, 0) + (-x - 1)*min(d, 3)",
        "max(x, x) + max(1, 2, .5) + 0*min(x, d)",
        "max(0, " + " + ".join(f"abs(x - d + {k}/3)" for k in range(14)) + " - 60)",
        "7",
    ],
)
def test_formulas_mean_what_python_makes_of_them(formula):
    spec = one_item(minimize=formula)
    problem, points = Problem.from_dict(spec), grid(spec["decisions"], 21)
    expected = true_cost(spec, points, points)
    assert problem.compiled.engine.values(points, points) == pytest.approx(expected)
    assert problem.compiled.engine.highest(points) == pytest.approx(expected.max(axis=1))
    for method in ("ucb", "droa", "ucb-betting"):
        result = ucbopt.solve(problem, points, method, solver="highs")
        assert result.bound >= expected.min()
    assert ucbopt.solve(problem, points, "saa").objective <= expected.mean(axis=1).min() + 1e-9


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_awkward_names_and_numbers_are_ordinary_input(tmp_path, encoding):
    problem = load(
        tmp_path,
        "decisions:\n  lambda: &range {min: 0, max: 1e6}\n  Größe: {<<: *range, max: 010}\n"
        "  max: {min: 1, max: 1}\n"
        "uncertain:\n  no: *range\n  null: {min: -1E-1, max: 1_000}\n"
        "constraints: [0 <= Größe <= lambda]\n"
        "minimize: abs(lambda - no) - Größe + max(null, max)\n",
        encoding,
    )
    assert (problem.name, problem.uncertain) == ("p", ("no", "null"))
    assert ucbopt.solve(problem, [[5e5, 0]], "saa").decision == {
        "lambda": 5e5,
        "Größe": 10,
        "max": 1,
    }


def test_a_sum_of_thousands_of_terms():
    problem = Problem.from_dict(one_item(minimize=" + ".join(["x - d/2"] * 5000)))
    assert ucbopt.certify(problem, [2], {"x": 3}).objective == 10_000


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        (HEAD + "minimize: min(stock, demand)", ["line 5", "'min(stock, demand)'", "non-convex"]),
        (HEAD + "maximize: abs(stock - demand)", ["line 5", "non-concave", "subtract max()"]),
        (HEAD + "minimize: max(min(stock, demand), 1)", ["neither convex nor concave"]),
        (HEAD + "minimize: 1 + stock*stock", ["'stock*stock'", "not linear"]),
        (HEAD + "minimize: demand*min(stock, demand)", ["non-convex"]),
        (HEAD + "minimize: demand*demand*demand*stock", ["not linear"]),
        (HEAD + "minimize: (demand - 1)*abs(stock)", ["both signs"]),
        (HEAD + "minimize: stock**2", ["power", "max() of lines"]),
        (HEAD + "minimize: 1/stock", ["not linear"]),
        (HEAD + "minimize: stock/0", ["zero"]),
        (HEAD + "minimize: 9**9**9**9", ["not a finite"]),
        (HEAD + "minimize: 1e999*stock", ["limit"]),
        (HEAD + "minimize: stok + 1", ["line 5", "'stok'", "Did you mean 'stock'"]),
        (HEAD + "minimize: sqrt(stock)", ["unknown function"]),
        (HEAD + "minimize: 2 stock", ["operator"]),
        (HEAD + "minimize: max(stock, 1", ["ends where"]),
        (HEAD + "minimize: " + "(" * 5000 + "1" + ")" * 5000, ["limit of 50"]),
        (HEAD + "minimize: " + "[" * 5000, ["limit of 50"]),
        (HEAD + "minimize: 1\nminimize: 2", ["line 6", "duplicate key 'minimize'", "line 5"]),
        (HEAD + "minimize: 1\nmaximize: 2", ["exactly one"]),
        (HEAD + "minimise: 1", ["line 5", "Did you mean 'minimize'"]),
        (HEAD + "minimize: 1\n---\nname: b", ["second document"]),
        (HEAD + "  other: {min: 3, max: 2}\nminimize: 1", ["line 5", "empty"]),
        (HEAD + "  other: {min: nan, max: 2}\nminimize: 1", ["expected a number"]),
        (HEAD + "  stock: {min: 0, max: 2}\nminimize: 1", ["already declared"]),
        (HEAD + "  my sales: {min: 0, max: 2}\nminimize: 1", ["`column`"]),
        (HEAD + "constraints: [stock < 3]\nminimize: 1", ["constraints 1", "<=, >= or =="]),
        (HEAD + "constraints: [stock >= demand]\nminimize: 1", ["uncertain", "`recourse`"]),
        (HEAD + "constraints: [abs(stock) <= 1]\nminimize: 1", ["must be linear"]),
        (
            HEAD + "constraints: [stock <= 8, stock >= 10]\nminimize: 1",
            ["empty", "meets 'stock >= 10'"],
        ),
        (HEAD + "constraints: [1 >= 2]\nminimize: 1", ["never hold"]),
        (
            HEAD.replace("9}", "9, integer: true}", 1) + "constraints: [2*stock == 3]\nminimize: 1",
            ["empty", "whole"],
        ),
        (STAGE + "  constraints: [y >= demand]\n  minimize: -y", ["unbounded"]),
        (
            STAGE + "  minimize: demand*(demand*y)",
            ["line 8", "two uncertain quantities multiply"],
        ),
        (STAGE + "  maximize: y", ["must also minimize"]),
        (
            "a: &a [x, x, x, x, x, x, x, x]\n"
            + "".join(
                f"{b}: &{b} [{', '.join(['*' + a] * 9)}]\n"
                for a, b in zip("abcdefgh", "bcdefghi", strict=True)
            ),
            ["limit of 500,000"],
        ),
        ("decisions:\n\tx: 1", ["line 2", "not valid YAML"]),
        ("", ["`decisions` is missing"]),
        ("- a list", ["expected a map"]),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_the_place_and_the_cause(tmp_path, text, fragments):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, text)
    for fragment in ["p.yaml", *fragments]:
        assert fragment in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "method", "message"),
    [
        (
            HEAD.replace("demand: {min: 0, max: 9}", "demand: {min: 0}") + "minimize: demand",
            "ucb",
            "'demand' has no finite range.*`max`.*These do: saa",
        ),
        (HEAD.replace(", max: 9", "", 1) + "minimize: -stock", "saa", "p.yaml.*unbounded.*`max`"),
        (
            STAGE + "  constraints: [y >= demand + 1, y <= stock]\n  minimize: y",
            "robust",
            "line 6.*infeasible.*demand = 9",
        ),
    ],
)
def test_what_depends_on_the_method_is_refused_when_solving(tmp_path, text, method, message):
    with pytest.raises(InputError, match=message):
        ucbopt.solve(load(tmp_path, text), [1, 3, 2, 4], method)


@pytest.mark.parametrize(
    "objective", ["__import__('os').mkdir('{}')", "!!python/object/apply:os.mkdir ['{}']"]
)
def test_nothing_in_a_file_is_executed(tmp_path, objective):
    with pytest.raises(InputError):
        load(tmp_path, HEAD + "minimize: " + objective.format(tmp_path / "ran"))
    assert not (tmp_path / "ran").exists()


def test_a_huge_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 10 MB"):
        load(tmp_path, "#" * 10_000_001)


def test_equalities_and_bounds_implied_by_constraints():
    spec = one_item(
        decisions={"x": None, "y": {}},
        constraints=["x + y == 4", "x - y <= 2", "y - x <= 6"],
        minimize="abs(x - d)",
    )
    assert ucbopt.solve(Problem.from_dict(spec), [9], "saa").decision == {"x": 3, "y": 1}


def test_monotonicity_may_rest_on_a_constraint():
    spec = one_item(decisions={n: {"min": 0, "max": 5} for n in "xy"}, minimize="(x - y)*d")
    assert not Problem.from_dict(spec).compiled.engine.is_monotone
    assert Problem.from_dict(spec | {"constraints": ["x >= y"]}).compiled.engine.is_monotone
