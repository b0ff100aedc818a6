"""One model as each tool writes it, and random models as HiGHS and PuLP write and read them.

The files in tests/files/tools were written by CPLEX 22.2, GLPK 5.0, Gurobi 14.0 and Pyomo 6.11.
Each holds a stall that buys from 20 to 60 whole figs and plums, and has a fixed income of 7.
"""

import math
from itertools import product

import highspy
import numpy as np
import pulp
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.model.formats.linear.lp import read_lp
from ucbopt.model.formats.linear.mps import read_mps

from helpers import DATA, seeds

TOOLS = DATA / "tools"
WANTED = [(15, 44), (60, 20), (35, 52), (48, 9)]
AS_A_COST = ("glpk.lp",)


def best_profit():
    def profit(figs, plums):
        sales = np.minimum(WANTED, (figs, plums)) @ (6, 8)
        return sales.mean() - 2 * figs - 3 * plums + 7

    return max(profit(*buy) for buy in product(range(61), repeat=2) if 20 <= sum(buy) <= 60)


def solved(folder, model, header, uncertain="[want*]"):
    (folder / "p.yaml").write_text(f"model: '{model}'\ndecisions: [buy*]\nuncertain: {uncertain}")
    rows = "".join(f"{plums};{figs}\n" for figs, plums in WANTED)
    (folder / "d.csv").write_text(f"{header}\n{rows}")
    return ucbopt.solve(folder / "p.yaml", folder / "d.csv", "saa")


@pytest.mark.parametrize(
    "name", ["cplex.lp", "glpk.lp", "gurobi.lp", "gurobi.mps", "pyomo.lp", "pyomo.mps"]
)
def test_each_tools_file_gives_the_optimum(tmp_path, name):
    result = solved(tmp_path, TOOLS / name, "want_plums;want_figs")
    expected = -best_profit() if name in AS_A_COST else best_profit()
    assert result.objective == pytest.approx(expected)
    assert "PuLP" not in " ".join(result.notes)


@pytest.mark.parametrize("name", ["cplex.mps", "glpk.mps"])
def test_a_file_that_hides_its_sense_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"OBJSENSE MIN"):
        solved(tmp_path, TOOLS / name, "want_plums;want_figs")


@pytest.mark.parametrize(
    ("name", "edit", "offset"),
    [
        ("glpk.mps", ("ROWS", "OBJSENSE MIN\nROWS"), 0),
        ("glpk.mps", ("R0000000", "totalCost"), 0),
        ("cplex.mps", ("obj1                              -7", "obj1 0"), 7),
        ("cplex.mps", ("ROWS", "OBJSENSE MIN\nROWS"), 14),  # now a fixed cost of 7
    ],
)
def test_such_a_file_is_read_once_nothing_is_in_doubt(tmp_path, name, edit, offset):
    (tmp_path / name).write_text((TOOLS / name).read_text().replace(*edit))
    result = solved(tmp_path, name, "want_plums;want_figs")
    assert result.objective == pytest.approx(offset - best_profit())


def test_pulps_files_say_that_they_lack_the_constant(tmp_path):
    model = pulp.LpProblem("stall", pulp.LpMaximize)
    x = model.add_variable("x", 0, 4)
    model += 2 * x + 7
    model += x <= 3
    model.writeLP(tmp_path / "m.lp")
    model.writeMPS(tmp_path / "m.mps")
    model.writeMPS(tmp_path / "sense.mps", with_objsense=True)
    from_mps = [read_mps(tmp_path / name).linear_model() for name in ("m.mps", "sense.mps")]
    for read in (read_lp(tmp_path / "m.lp"), *from_mps):
        assert read.constant == 0
        assert "no constant" in read.notes[0]


def test_a_tool_may_bound_a_variable_that_nothing_uses(tmp_path):
    def with_bound(line):
        text = (TOOLS / "glpk.lp").read_text().replace("Bounds\n", f"Bounds\n {line}\n")
        (tmp_path / "m.lp").write_text(text)
        return solved(tmp_path, "m.lp", "want_plums;want_figs")

    for line in ("sell(pears) <= 4", "spare <= 4"):
        assert with_bound(line).objective == pytest.approx(-best_profit())
    with pytest.raises(InputError, match=r"'sel\(figs\)' has a bound"):
        with_bound("sel(figs) <= 4")


@pytest.mark.parametrize("column", ["want[{}]", "want({})", "Want {}", "{}"])
@pytest.mark.parametrize("name", ["gurobi.lp", "pyomo.lp"])
def test_the_data_columns_of_an_indexed_name(tmp_path, name, column):
    header = f"{column.format('plums')};{column.format('figs')}"
    assert solved(tmp_path, TOOLS / name, header).objective == pytest.approx(best_profit())


def test_a_stated_column_is_the_only_one(tmp_path):
    uncertain = "{'want(figs)': {column: sold}, 'want(plums)': {}}"
    with pytest.raises(InputError, match="no column 'sold'"):
        solved(tmp_path, TOOLS / "pyomo.lp", "plums;figs", uncertain)


def test_a_label_of_two_quantities_is_the_column_of_neither(tmp_path):
    text = (TOOLS / "pyomo.lp").read_text().replace("want(plums)", "wanted(figs)")
    (tmp_path / "m.lp").write_text(text)
    with pytest.raises(InputError, match=r"no column 'want\(figs\)'"):
        solved(tmp_path, "m.lp", "wanted_figs;figs")


def random_model(rng):
    model = pulp.LpProblem("random", rng.choice([pulp.LpMinimize, pulp.LpMaximize]))
    variables = []
    for number in range(rng.integers(2, 25)):
        lower, upper = rng.choice([None, 0, -2.5, 1]), rng.choice([None, 1, 40, 2.5e9])
        kind = rng.choice([pulp.LpContinuous, pulp.LpInteger, pulp.LpBinary])
        family = rng.choice(["x", "e", "inflow", "gen", "bound", "St"])
        variables.append(model.add_variable(f"{family}_{number}", lower, upper, kind))

    def any_sum():
        factors = rng.choice([-1, 1, 0.125, -3e-5, 12e6, 7], len(variables))
        return pulp.lpSum(float(f) * v for f, v in zip(factors, variables, strict=True))

    model += any_sum()
    for _ in range(rng.integers(1, 6)):
        model += pulp.LpConstraint(any_sum(), int(rng.integers(-1, 2)), rhs=rng.integers(-9, 9))
    return model


def highs_with(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def assert_read_as_by_highs(path):
    ours = read_lp(path) if path.suffix == ".lp" else read_mps(path).linear_model()
    theirs = highs_with(path).getLp()
    assert [each.name for each in ours.variables] == list(theirs.col_names_)
    assert [each.lower for each in ours.variables] == list(theirs.col_lower_)
    assert [each.upper for each in ours.variables] == list(theirs.col_upper_)
    kinds = [int(kind) == 1 for kind in theirs.integrality_] or [False] * theirs.num_col_
    assert [each.integer for each in ours.variables] == kinds
    assert list(ours.objective.values()) == list(theirs.col_cost_)
    assert ours.constant == theirs.offset_
    assert [row.lower for row in ours.rows] == list(theirs.row_lower_)
    assert [row.upper for row in ours.rows] == list(theirs.row_upper_)
    matrix = theirs.a_matrix_
    owners = np.repeat(theirs.col_names_, np.diff(matrix.start_))
    entries = dict(zip(zip(matrix.index_, owners, strict=True), matrix.value_, strict=True))
    assert entries == {
        (at, name): value for at, row in enumerate(ours.rows) for name, value in row.entries.items()
    }
    return ours


@pytest.mark.parametrize("seed", seeds(15))
def test_random_models_are_read_as_highs_reads_them(tmp_path, seed):
    model = random_model(np.random.default_rng(seed))
    model.writeLP(tmp_path / "pulp.lp")
    model.writeMPS(tmp_path / "pulp.mps")
    highs = highs_with(tmp_path / "pulp.lp")
    highs.changeObjectiveOffset(-4.5)
    highs.changeRowBounds(0, -3, 8)
    for name in ("highs.lp", "highs.mps"):
        highs.writeModel(str(tmp_path / name))
    stated = {
        each.name: (-math.inf if each.lowBound is None else each.lowBound)
        for each in model.variables()
    }
    for name in ("pulp.lp", "pulp.mps", "highs.lp", "highs.mps"):
        read = assert_read_as_by_highs(tmp_path / name)
        assert read.sense == ("maximize" if model.sense == pulp.LpMaximize else "minimize")
        assert {each.name: each.lower for each in read.variables} == stated
