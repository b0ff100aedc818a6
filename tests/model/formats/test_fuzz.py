"""Any input gives the right value or an InputError. FUZZ_EXAMPLES sets how many are tried."""

import contextlib
import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ucbopt
from ucbopt import InputError
from ucbopt.data.cells.parsing import read_cell
from ucbopt.data.cells.table import table_of
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.samples import read_samples

from helpers import DATA, MESSY, ROOT, grid, one_item, true_cost

SHOP = ucbopt.load_problem(MESSY / "shop.yaml")
CLINIC, FERRY = DATA / "cases/sets/clinic.yaml", ROOT / "examples/models/ferry.cor"
TOKENS = [
    *"xd+-*/(),.<=e019 _^'\n",
    "max(",
    "min(",
    "abs(",
    "**",
    "<=",
    "==",
    "1e308",
    "é",
    "\0",
    "²",
]
SOUP = st.lists(st.sampled_from(TOKENS), max_size=25).map("".join)
FORMULAS = st.recursive(
    st.sampled_from(["x", "d", "0", "1", "2.5", "3", "(x - d)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({} + {})", "({} - {})", "{}*{}", "max({}, {})", "min({}, {})", "abs({})", "-{}"]
        ),
        inner,
        inner,
    ),
    max_leaves=10,
)
SNIPPETS = [
    *(bytes([c]) for c in b'",;\t\r\n\0 .-:#&*![]{}09e'),
    b"\xff",
    b"Total",
    b"\xef\xbb\xbf",
    b"1e99",
]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file"


@st.composite
def mutated(draw, paths):
    content = draw(st.sampled_from(sorted(paths))).read_bytes()
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, len(content)))
        new = draw(st.sampled_from([b"", *SNIPPETS]) | st.binary(max_size=3))
        content = (
            content[:at] + new + content[at + draw(st.sampled_from([0, 0, 1, 1, 3, 12, 300])) :]
        )
    return content


@given(SOUP | st.text(max_size=20), st.booleans())
def test_any_text_as_a_formula(text, as_constraint):
    spec = one_item(constraints=[text]) if as_constraint else one_item(minimize=text)
    with contextlib.suppress(InputError):
        problem = ucbopt.Problem.from_dict(spec)
        assert np.isfinite(problem.compiled.worst_costs(np.array([[0.0], [10.0]]))).all()


@given(FORMULAS)
def test_an_accepted_formula_has_pythons_value(formula):
    spec = one_item(minimize=formula)
    points = grid(spec["decisions"], 9)
    with contextlib.suppress(InputError):
        problem, expected = ucbopt.Problem.from_dict(spec), true_cost(spec, points, points)
        assert problem.compiled.costs(points, points[None]) == pytest.approx(expected, abs=1e-9)
        for x, costs in zip(points, expected, strict=True):
            worst, is_exact = problem.compiled.worst_case(x, is_needed=True)
            assert (
                worst == pytest.approx(costs.max(), abs=1e-9)
                if is_exact
                else worst >= costs.max() - 1e-9
            )
        units = problem.compiled.engine.units
        lowest = units.money * problem.compiled.engine.lowest(points / units.decisions)
        assert (lowest <= expected.min(axis=1) + 1e-9).all()


def solves_or_refuses(path):
    with contextlib.suppress(InputError):
        problem = ucbopt.load_problem(path)
        rows = np.array([[max(min(0, q.upper), q.lower) for q in problem.compiled.quantities]])
        result = ucbopt.solve(problem, rows, "saa")
        if result.worst_case is not None:
            slack = 1e-6 * (1 + abs(result.objective))
            assert problem.compiled.sign * (result.worst_case - result.objective) >= -slack


@given(mutated([*DATA.glob("problems/*"), *ROOT.glob("config/problems/*"), CLINIC]))
def test_damaged_problem_files(scratch, content):
    scratch.write_bytes(content)
    solves_or_refuses(scratch)


@given(st.data(), st.sampled_from([".cor", ".tim", ".sto"]))
def test_damaged_smps_files(scratch, data, damaged):
    for ending in (".cor", ".tim", ".sto"):
        original = FERRY.with_suffix(ending)
        content = data.draw(mutated([original])) if ending == damaged else original.read_bytes()
        scratch.with_suffix(ending).write_bytes(content)
    solves_or_refuses(scratch.with_suffix(".cor"))


@given(st.data(), st.sampled_from([".lp", ".mps"]))
def test_damaged_lp_and_mps_files(scratch, data, ending):
    model = scratch.with_suffix(ending)
    model.write_bytes(data.draw(mutated(list(DATA.glob(f"tools/*{ending}")))))
    scratch.write_text(f"model: {model.name}\ndecisions: [buy*]\nuncertain: [want*]")
    solves_or_refuses(scratch)


def with_sets(**changes):
    return {
        "sets": {"t": {"from": 1, "to": 3}, "k": ["a", "b"]},
        "parameters": {"w": {"over": "t", "values": [2, 5, 7]}},
        "decisions": {"x": {"over": "t", "min": 0, "max": 10}},
        "uncertain": {"d": {"over": "k", "min": 0, "max": 10}},
        "minimize": "0",
    } | changes


INDEXED_TOKENS = [
    *TOKENS,
    *["x[", "d[", "w[", "]", "i", "j", "'a'", '"b"', "sum(", " for i in t", " for j in k"],
    *[" for ", " in ", " if ", " and ", " or ", " not ", "!=", ">", "%", "//", "x[i]", "d[j]"],
]


@given(st.lists(st.sampled_from(INDEXED_TOKENS), max_size=14).map("".join), st.booleans())
def test_any_text_with_sets(text, as_constraint):
    spec = with_sets(constraints=[text]) if as_constraint else with_sets(minimize=text)
    with contextlib.suppress(InputError):
        assert ucbopt.Problem.from_dict(spec).decisions == ("x[1]", "x[2]", "x[3]")


INDICES = st.sampled_from(["i", "i", "1", "3", "i - 1", "i + 1", "4 - i", "i % 3 + 1", "2*i - i"])
CONDITIONS = st.sampled_from(
    ["", " if i > 1", " if i != 2", " if i < 3 and w[i] >= 5", " if i == 1 or i == 3"]
)


@given(INDICES, INDICES, CONDITIONS, st.sampled_from(["{}", "max({}, d['b'])", "abs({} - 4)"]))
def test_a_sum_over_sets_has_pythons_value(first, second, condition, shape):
    body = shape.format(f"w[{first}]*x[{second}] - d[j]")
    formula = f"sum({body} for i in t for j in k{condition})"
    x, d = {1: 1.5, 2: 4.0, 3: 9.0}, {"a": 3.0, "b": 8.0}
    names = {"t": [1, 2, 3], "k": ["a", "b"], "w": {1: 2, 2: 5, 3: 7}, "x": x, "d": d}
    try:
        expected = eval(formula, names)
    except KeyError:
        with pytest.raises(InputError, match="not in the set"):
            ucbopt.Problem.from_dict(with_sets(minimize=formula))
        return
    problem = ucbopt.Problem.from_dict(with_sets(minimize=formula))
    own = problem.compiled.costs(np.array([list(x.values())]), np.array([[list(d.values())]]))
    assert own[0, 0] == pytest.approx(expected)


@given(mutated([*MESSY.glob("*/*"), MESSY / "clean.csv"]) | st.binary(max_size=60), st.booleans())
def test_damaged_data_files(scratch, content, drop_missing):
    scratch.write_bytes(content)
    with contextlib.suppress(InputError):
        values = read_samples(scratch, SHOP.compiled.quantities, drop_missing=drop_missing).values
        assert ((values >= 0) & (values <= [30000, 900])).all()


CELLS = st.sampled_from(
    ["", "1", "3", "4", "2.073", "2,073", "7,5", "1e400", "x", "Total", "-", "2025-01-02", "#"]
)


@given(st.lists(st.lists(CELLS, max_size=4), max_size=8), st.sampled_from(",;"), st.booleans())
def test_any_table_of_awkward_cells(scratch, rows, delimiter, drop_missing):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([["day", "bread_sold", "coffee_litres"], *rows])
    scratch.write_text(text.getvalue())
    with contextlib.suppress(InputError):
        values = read_samples(scratch, SHOP.compiled.quantities, drop_missing=drop_missing).values
        assert set(values.ravel()) <= {1, 3, 4, 2.073, 2073, 7.5}


@given(
    st.lists(st.tuples(st.integers(0, 30_000), st.integers(0, 900_000)), min_size=1, max_size=8),
    st.sampled_from(
        [
            (",", ".", ""),
            (",", ".", ","),
            (";", ",", "."),
            (";", ".", "'"),
            ("\t", ",", " "),
            ("\t", ".", ""),
        ]
    ),
    st.integers(1, 4),
)
def test_a_written_table_is_read_back_or_refused(scratch, rows, convention, places):
    delimiter, decimal, group = convention
    marks = str.maketrans({",": group, ".": decimal})
    table = [(bread, round(coffee / 1000, places)) for bread, coffee in rows]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["day", "bread_sold", "coffee_litres"])
    for day, (bread, coffee) in enumerate(table):
        writer.writerow(
            [day, f"{bread:,}".translate(marks), f"{coffee:,.{places}f}".translate(marks)]
        )
    scratch.write_text(text.getvalue())
    assert np.array_equal(
        read_samples(scratch, SHOP.compiled.quantities, decimal=decimal).values, table
    )
    with contextlib.suppress(InputError):
        assert np.array_equal(read_samples(scratch, SHOP.compiled.quantities).values, table)


NUMBER_PARTS = [
    "0",
    "1",
    "7",
    "000",
    "025",
    "340",
    "e",
    "E-",
    "e400",
    "EUR",
    *"..,,-+ '$€\n\u2212\uff15\xa0²",
]
NUMBER_LIKE = st.lists(st.sampled_from(NUMBER_PARTS), max_size=6).map("".join)


def read_column(cells):
    table = table_of("cells", ["d"], [(range(len(cells)), [[cell] for cell in cells])])
    return [each[:, 0] for each in read_columns(table, [0])]


@given(st.lists(NUMBER_LIKE | st.text("-0123.,", max_size=7), min_size=1, max_size=4))
def test_the_quick_number_reader_agrees_with_the_careful_one(cells):
    for copies in (1, 2_000):  # A long column is parsed by Arrow.
        found = np.column_stack(read_column(cells * copies))
        np.testing.assert_array_equal(found, np.tile([read_cell(c) for c in cells], (copies, 1)))


@pytest.mark.parametrize("style", ["{!r}", "{:.18e}", "{:+.17G}", "${:,.25f} "])
def test_a_long_column_keeps_every_digit(style):
    values = np.random.default_rng(0).lognormal(0, 3, 3_000)
    assert (read_column([style.format(each) for each in values.tolist()])[0] == values).all()
