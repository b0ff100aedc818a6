"""The LP format: what each spelling means, and which slips and features are refused."""

from math import inf

import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.model.formats.linear.lp import read_lp

GUROBI = " \\ LP format - for model browsing. Use MPS format to capture full model detail."


@pytest.fixture
def lp(tmp_path):
    def read(row="x + y >= 1", rest="", cost="x + y", encoding="utf-8"):
        """The cost is on line 2, the row on line 4, and the rest starts on line 5."""
        text = f"Minimize\n cost: {cost}\nSubject To\n {row}\n{rest}\nEnd\n"
        (tmp_path / "m.lp").write_text(text, encoding=encoding)
        return read_lp(tmp_path / "m.lp")

    return read


@pytest.mark.parametrize(
    ("row", "entries", "lower", "upper"),
    [
        ("c: 2x-.5e1y=<-3", {"x": 2, "y": -5}, -inf, -3),
        ("c:\xa02\xa0x\xa0+\xa0y\u2009>=\u200b 1", {"x": 2, "y": 1}, 1, inf),
        ("x + 2 * x + 4 = 10", {"x": 3}, 6, 6),
        ("c: -1 <= 1 x + 2 y <= 3", {"x": 1, "y": 2}, -1, 3),
        ("5 >= x", {"x": 1}, -inf, 5),
        ("c: x <= 1e30", {"x": 1}, -inf, inf),
        ("c[0]: x[3] - x[a-b,08:00][1] > 0", {"x[3]": 1, "x[a-b,08:00][1]": -1}, 0, inf),
        ("gen - bin >= 2", {"gen": 1, "bin": -1}, 2, inf),
        ("end: km/h + to_New\xa0York >= 2", {"km/h": 1, "to_New\xa0York": 1}, 2, inf),
        ("empty: <= 4\n - x >= -8", {}, -inf, 4),
    ],
)
def test_spellings_of_a_constraint(lp, row, entries, lower, upper):
    read = lp(row).rows[0]
    assert (read.entries, read.lower, read.upper) == (entries, lower, upper)


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("Bounds\n gen\xa0free", (-inf, inf, False)),
        ("Bounds\n -Infinity <= gen <= -2", (-inf, -2, False)),
        ("Bounds\n 5 >= gen\n gen >= 1", (1, 5, False)),
        ("Bounds\n gen free\nBinary\n gen", (0, 1, True)),
        ("Generals\nx\ngen", (0, inf, True)),
        ("bin\n x\ngen\n gen\nsemi", (0, inf, True)),
    ],
)
def test_bounds_and_types_of_a_variable_called_like_a_keyword(lp, rest, expected):
    read = lp(rest=rest, cost="gen + x").variables[0]
    assert (read.lower, read.upper, read.integer) == expected


def test_gurobi_leaves_a_hyphen_in_a_name(lp):
    model = lp("c: 2 north-east - x >= 1", cost=f"x{GUROBI}")
    assert model.rows[0].entries == {"north-east": 2, "x": -1}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(lp, encoding):
    assert lp("Köln >= 1", encoding=encoding).rows[0].entries == {"Köln": 1}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x/2 <= 4", "'x/2' looks like arithmetic"),
        ("z[1]/2.5 <= 4", "looks like arithmetic"),
        ("x/y <= 4", "looks like arithmetic"),
        ("x / 2 <= 4", "no division"),
        ("x\u2212y <= 4", "looks like arithmetic"),
        ("2\u00d7x <= 4", "looks like arithmetic"),
        ("x\u00b2 <= 4", "looks like arithmetic"),
        ("x\xa0y <= 4", "looks like arithmetic"),
        ("max(x,y) <= 4", "looks like a function"),
        ("|x| <= 4", "looks like a function"),
        ("2,5x <= 4", "decimal point"),
        ("x + y <= z", "expected a number, found 'z'"),
        ("x <= 3 y", "move any variable to the left"),
        ("x <= 4,5", "found ',5'"),
        ("1 <= x >= 4", "two limits"),
        ("x >= 1e30", "cannot hold"),
        ("1e18 x >= 1", "exceeds the limit"),
        ("[ x ^2 ] <= 4", "quadratic terms are not supported"),
        ("x * y <= 4", "quadratic terms are not supported"),
        ("c: y = 1 -> x <= 4", "indicator constraints are not supported"),
    ],
)
def test_a_refused_constraint_is_named_by_its_line(lp, row, message):
    with pytest.raises(InputError, match=f"m.lp, line 4: .*{message}"):
        lp(row)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("SOS\n s: S1 :: x:1 y:2", r"line 5: special ordered sets \(SOS\) are not"),
        ("Semi-Continuous\n x", "line 5: semi-continuous variables are not"),
        ("General Constraints\n g: x = MAX ( y , 1 )", "line 5: general constraints are not"),
        ("Maximize\n y", "line 5: several objectives are not"),
        ("Bounds\n 2 x <= 4", "line 6: expected"),
        ("General\n x, y", "line 6: 'x,'"),
        ("End\n x <= 1", "line 6: this stands after the End"),
    ],
)
def test_a_refused_section_is_named_by_its_line(lp, rest, message):
    with pytest.raises(InputError, match=message):
        lp(rest=rest)


@pytest.mark.parametrize(
    ("row", "rest", "message"),
    [
        ("x - d >= 0", "", "line 4, constraint 'R0': the model is not two-stage"),
        ("y - d >= 0", "Bounds\n y <= -1", "line 6: the bounds of 'y' leave it no value"),
    ],
)
def test_a_refusal_of_the_stages_names_its_line(lp, tmp_path, row, rest, message):
    lp(row, rest)
    (tmp_path / "p.yaml").write_text("model: m.lp\ndecisions: [x]\nuncertain: [d]")
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(tmp_path / "p.yaml")


def test_an_lp_file_alone_is_no_problem(lp, tmp_path):
    lp()
    with pytest.raises(InputError, match="does not say what is uncertain"):
        ucbopt.load_problem(tmp_path / "m.lp")


def test_a_dash_from_windows_is_not_part_of_a_name(lp):
    with pytest.raises(InputError, match=r"line 4: .* looks like arithmetic"):
        lp("x\u2013y <= 4", encoding="cp1252")


def test_named_constraints_may_share_a_line(lp):
    rows = lp("a: x >= 1 b: y <= 2").rows
    assert [(row.name, row.lower, row.upper) for row in rows] == [("a", 1, inf), ("b", -inf, 2)]


@pytest.mark.parametrize("rest", ["Bounds\n xx <= 4", "General\n xx", "Binary\n other"])
def test_a_bound_or_a_type_for_a_misspelt_name_is_refused(lp, rest):
    with pytest.raises(InputError, match=r"line 6: '\w+' has a bound or a type"):
        lp(rest=rest)


@pytest.mark.parametrize("second", ["x <= 6", "x = 2", "x free"])
def test_bounds_that_conflict_are_refused(lp, second):
    with pytest.raises(InputError, match="line 7: 'x' has a second value"):
        lp(rest=f"Bounds\n x <= 4\n {second}")


def test_a_free_variable_may_then_be_bounded(lp):
    x, _ = lp(rest="Bounds\n x free\n x <= 4\n x <= 4").variables
    assert (x.lower, x.upper) == (-inf, 4)
