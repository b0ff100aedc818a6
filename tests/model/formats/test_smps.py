"""SMPS files. The ferry's optima are worked out here by trying every charter."""

from itertools import product

import numpy as np
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.model.formats.smps.reader import read_smps

from helpers import ROOT

FERRY = ROOT / "examples/models/ferry.cor"


def optimum(scenarios):
    """Each is (chance, cars, trucks, a truck's hire, deck space for each unit chartered)."""

    def cost(charter, cars, trucks, hire, space):
        room, total = charter * space, 3 * charter
        for saving, need in sorted([(5, cars), (hire / 3, 3 * trucks)], reverse=True):
            total, room = total + saving * max(need - room, 0), max(room - need, 0)
        return total

    return min(sum(p * cost(x, *rest) for p, *rest in scenarios) for x in np.arange(0, 200.5, 0.5))


@pytest.fixture
def ferry(tmp_path):
    def write(stoch=None, **edits):
        for ending in ("cor", "tim", "sto"):
            text = FERRY.with_suffix(f".{ending}").read_text()
            text = f"STOCH\n{stoch}\nENDATA\n" if stoch and ending == "sto" else text
            text = text.replace(*edits.get(ending, ("", "")))
            (tmp_path / f"f.{ending}").write_bytes(text.encode("latin-1"))
        return tmp_path / "f.cor"

    return write


INDEPENDENT = [
    (p * 0.5, cars, trucks, 24, 1)
    for (p, cars), trucks in product([(0.3, 40), (0.4, 60), (0.3, 90)], [10, 30])
]
KINDS = {
    "INDEP": (None, INDEPENDENT),
    "with a period, and rounded chances": (
        "INDEP DISCRETE\n" + "\n".join(f" B CARS {n} LATER 0.33333" for n in (30, 50, 100)),
        [(1 / 3, n, 20, 24, 1) for n in (30, 50, 100)],
    ),
    "BLOCKS inherit from their first outcome": (
        "BLOCKS DISCRETE\n BL ONE LATER 0.25\n RHS CARS 10 TRUCKS 40\n"
        " BL ONE LATER 0.75\n RHS CARS 80",
        [(0.25, 10, 40, 24, 1), (0.75, 80, 40, 24, 1)],
    ),
    "SCENARIOS inherit from their parent": (
        "SCENARIOS\n SC S1 'ROOT' 0.5 LATER\n RHS CARS 10\n HIRETRUCK COST 6\n"
        " SC S2 S1 0.2 LATER\n CHARTER DECK -0.5\n SC S3 ROOT 0.3 LATER\n RHS TRUCKS 5",
        [(0.5, 10, 20, 6, 1), (0.2, 10, 20, 6, 0.5), (0.3, 60, 5, 24, 1)],
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_all_samples_give_the_exact_optimum(ferry, kind):
    stoch, scenarios = KINDS[kind]
    result = ucbopt.solve(ferry(stoch), None, "saa", samples="all")
    assert (result.objective, result.guarantee) == (pytest.approx(optimum(scenarios)), "exact")


@pytest.mark.parametrize(
    "edits",
    [
        {"cor": ("\n", "\r\n")},
        {"sto": ("   ", "\t")},
        {"cor": ("Charter", "Ch\xe4rter")},
        {"tim": ("FLEET", "COST")},
        {"sto": ("STOCH", " STOCH")},
        {"cor": ("\n", "\n "), "tim": ("\n", "\n "), "sto": ("\n", "\n ")},
        {"cor": ("    HIRECAR ", "   \xa0HIRECAR\xa0")},
        {"cor": ("ROWS\n", "OBJNAME\n COST\nROWS\n N SPARE\n")},
        {"cor": ("ROWS\n", "OBJSENSE\nMINIMIZE\n OBJNAME COST\nROWS\n N SPARE\n")},
        {"cor": ("200.0", "1e30")},
        {"cor": ("60.0", "-1e+30")},
        {"cor": ("ENDATA", "RANGES\n R FLEET 1e30\nENDATA")},
        {"cor": ("ENDATA", " RHS FLEET 200\nBOUNDS\n UP B CHARTER 150\n UP B CHARTER 150\nENDATA")},
        {"cor": ("    OWNCAR", " CHARTER COST 3 $ again\n    OWNCAR")},
    ],
)
def test_quirks_of_real_files(ferry, edits):
    result = ucbopt.solve(ferry(**edits), None, "saa", samples="all")
    assert result.objective == pytest.approx(optimum(INDEPENDENT))


def test_names_of_random_entries(ferry):
    problem = ucbopt.load_problem(ferry(KINDS["SCENARIOS inherit from their parent"][0]))
    assert problem.uncertain == ("CARS", "HIRETRUCK@COST", "CHARTER@DECK", "TRUCKS")


def test_drawn_rows_bracket_the_optimum():
    result = ucbopt.solve(FERRY, None, "ucb-tight", 0.999, samples=3000)
    assert optimum(INDEPENDENT) < result.bound < 1.05 * optimum(INDEPENDENT)


@pytest.mark.parametrize(
    ("stoch", "quantile"),
    [("INDEP UNIFORM\n RHS CARS 20 120", 60), ("INDEP NORMAL\n RHS CARS 60 100", 60 - 2.533)],
)
def test_continuous_distributions(ferry, stoch, quantile):
    """The charter covers the trucks' 60, and the cars in two cases out of five."""
    result = ucbopt.solve(ferry(stoch), None, "saa", samples=2000)
    assert result.decision["CHARTER"] == pytest.approx(60 + quantile, rel=0.02)


def test_a_guarantee_needs_a_range_which_a_problem_file_can_give(ferry, tmp_path):
    with pytest.raises(InputError, match=r"'CARS' has no finite range.*`model:.*These do: saa"):
        ucbopt.solve(ferry("INDEP NORMAL\n RHS CARS 60 100"), samples=100)
    (tmp_path / "p.yaml").write_text("model: f.cor\nuncertain: {CARS: {min: 0, max: 120}}")
    assert ucbopt.solve(tmp_path / "p.yaml", samples=100).guarantee == "finite-sample"


@pytest.mark.parametrize(
    ("stoch", "edits", "message"),
    [
        (None, {"tim": ("ENDATA", " HIRECAR CARS LAST\nENDATA")}, "3 stages"),
        (None, {"sto": ("0.4", "0.5")}, "sum to 1.1"),
        (None, {"sto": ("ENDATA", "")}, "cut short"),
        (None, {"sto": ("TRUCKS", "TRUCK")}, "line 6: the row 'TRUCK'"),
        ("INDEP DISCRETE\n CHARTR DECK -2 1", {}, "'CHARTR' is neither"),
        ("INDEP DISCRETE\n XI DECK -2 1", {"cor": ("CHARTER", "X1")}, "'XI' is neither"),
        (None, {"cor": ("RHS       TRUCKS", "OTHER TRUCKS")}, "'OTHER' is a second set"),
        ("INDEP DISCRETE\n RHS FLEET 90 1", {}, "first stage"),
        (
            "INDEP DISCRETE\n WIDTH CARS 5 1",
            {"cor": ("ENDATA", "RANGES\n WIDTH CARS 9\nENDATA")},
            "random RANGES",
        ),
    ],
)
def test_refusals(ferry, stoch, edits, message):
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(ferry(stoch, **edits))


def ending_in(text):
    return {"cor": ("ENDATA", f"{text}\nENDATA")}


@pytest.mark.parametrize(
    ("stoch", "edits", "message"),
    [
        (None, ending_in("BOUNDS\n UP A OWNCAR 9\n LO B HIRECAR 1"), "21: 'B' is a second set"),
        (None, ending_in("BOUNDS\n UP A OWNCAR 9\n UP A OWNCAR 8"), "21: .* second value"),
        (None, ending_in("BOUNDS\n UP A OWNCAR -9"), "20: the bounds of 'OWNCAR'"),
        (None, ending_in("BOUNDS\n SC A CHARTER 9"), "20: semi-continuous"),
        (None, ending_in(" RHS FLEET 100"), "19: .* second value under RHS"),
        (None, ending_in(" RHS DECK -1e30"), "6: the row 'DECK' cannot hold"),
        (None, ending_in("SOS\n S1 s\n OWNCAR 1"), r"19: special ordered sets \(SOS\)"),
        (None, ending_in("QUADOBJ\n CHARTER CHARTER 1"), "19: quadratic terms"),
        (None, ending_in(" INDICATORS\n IF DECK CHARTER 1"), "19: indicator constraints"),
        (None, {"cor": ("ROWS", "OBJNAME DECK\nROWS")}, "3: the objective 'DECK'"),
        (None, {"cor": ("ENDATA\n", "")}, "18: ENDATA is missing"),
        (None, {"tim": ("DECK", "CARS")}, "6: the first-stage row 'DECK'"),
        (None, {"tim": ("ENDATA", " HIRECAR CARS LAST\nENDATA")}, "5: .* multistage"),
        ("INDEP\n RHS CARS 9 1\n CHANCE\n G C CARS 0.9", {}, "4: chance constraints"),
        ("ICC\n L C CARS 0.9", {}, "2: integrated chance constraints"),
        ("INDEP\n UP B CHARTER 9 LATER 1", {}, "3: .* first stage, .* random bounds"),
        ("INDEP\n UP B OWNCRA 9 1", {}, "3: expected a column"),
        ("INDEP\n UI B OWNCAR 9 1", {}, "3: UI is for an integer"),
        ("BLOCKS\n BL A .5\n BL A .5\n FX OWNCAR 9", {}, "5: .* every outcome"),
        ("INDEP\n BND OWNCAR 9 1", {}, "3: .* random bounds"),
        ("BLOCKS\n BL A 1\n FR B OWNCAR", {}, "4: random bounds"),
        ("INDEP\n RANGES CARS 9 1", {}, "3: random RANGES"),
        ("INDEP DISCRETE MULT\n RHS CARS 2 1", {}, "2: 'INDEP DISCRETE MULT' is not supported"),
        ("INDEP MULTIPLY\n RHS CARS 1e15 1", {}, "3: the outcome 6e.16 exceeds"),
        (None, {"cor": ("HIRECAR", "RHS")}, "3: 'RHS' names both a column and the right-hand"),
        (None, ending_in("ENDATA\nNAME\nQSECTION\n OWNCAR OWNCAR 1"), "21: quadratic terms"),
        (None, ending_in(" RHS DECK -1e15\nRANGES\n R DECK 1"), "6: a number exceeds"),
        ("INDEP GAMMA\n RHS CARS 9 1", {}, "2: 'INDEP GAMMA' is not supported"),
        ("BLOCKS\n BL A 1\n RHS CARS 9\n RHS CARS 8", {}, "5: 'CARS' has a second value"),
        ("INDEP ADD\n RHS CARS 9 1", {"cor": ("60.0", "1e30")}, "3: ADD cannot change"),
        ("BLOCKS\n BL A .5\n BL A .5\n RHS CARS 9", {"cor": ("60.0", "1e30")}, "5: .* infinite"),
    ],
)
def test_a_refusal_names_its_line_and_the_feature(ferry, stoch, edits, message):
    with pytest.raises(InputError, match=f", line {message}"):
        ucbopt.load_problem(ferry(stoch, **edits))


@pytest.mark.parametrize("bound", ["BV CHARTER", "BV CHARTER 1", "BV B CHARTER", "BV B CHARTER 1"])
def test_spellings_of_a_binary_bound(ferry, bound):
    (charter,) = read_smps(ferry(**ending_in(f"BOUNDS\n {bound}"))).first.variables
    assert (charter.lower, charter.upper, charter.integer) == (0, 1, True)


@pytest.mark.parametrize("name", ["f_2.sto", "f2.sto", "list.smps"])
def test_a_core_may_be_shared_by_several_stoch_files(ferry, tmp_path, name):
    stoch, scenarios = KINDS["BLOCKS inherit from their first outcome"]
    ferry()
    for each in ("f_2.sto", "f2.sto"):
        (tmp_path / each).write_text(f"STOCH\n{stoch}\nENDATA\n")
    (tmp_path / "list.smps").write_text("* The files\nf_2.sto\n\nf.cor\nf.tim\n")
    result = ucbopt.solve(tmp_path / name, None, "saa", samples="all")
    assert result.objective == pytest.approx(optimum(scenarios))
    assert len(read_smps(tmp_path / name).files) == (3 if name == "list.smps" else 2)


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ("f.cor\ng.tim\nf.sto", "line 2: there is no file 'g.tim'"),
        ("f.cor\nf.sto", "line 2: the list ends without a time file"),
        ("f.cor\nf.tim\nf.sto\nf.sto", "line 4: 'f.sto' is a second stoch file"),
    ],
)
def test_a_wrong_index_is_refused(ferry, listed, message):
    index = ferry().with_suffix(".smps")
    index.write_text(listed)
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(index)


def test_what_a_file_leaves_to_convention_is_told(ferry):
    markers = "COLUMNS\n M 'MARKER' 'INTORG'\n SHIP COST -7\n M 'MARKER' 'INTEND'"
    core = ferry("INDEP DISCRETE\n B CARS 60 1", cor=("COLUMNS", markers))
    result = ucbopt.solve(core, None, "saa", samples="all")
    assert result.decision["SHIP"] == 1
    assert "read as 0 or 1" in result.notes[0]
    assert "'B' is read as the right-hand side" in result.notes[1]


@pytest.mark.parametrize("first", ["FX B CHARTER 4", "BV B CHARTER", "UI B CHARTER 4"])
@pytest.mark.parametrize("second", ["PL B CHARTER", "FR B CHARTER", "UP B CHARTER 9"])
def test_bounds_that_conflict_are_refused_in_either_order(ferry, first, second):
    for lines in (f" {first}\n {second}", f" {second}\n {first}"):
        with pytest.raises(InputError, match="'CHARTER' has a second value"):
            read_smps(ferry(**ending_in(f"BOUNDS\n{lines}")))


def test_an_mps_file_does_not_displace_the_core_beside_the_time_file(ferry, tmp_path):
    core = ferry()
    (tmp_path / "f.sto").rename(tmp_path / "f-2.sto")
    (tmp_path / "f-2.mps").write_text("all scenarios, written out")
    result = ucbopt.solve(tmp_path / "f-2.sto", None, "saa", samples="all")
    assert result.objective == pytest.approx(optimum(INDEPENDENT))
    core.rename(tmp_path / "f.mps")
    with pytest.raises(InputError, match=r"either 'f-2\.mps' or 'f\.mps'"):
        read_smps(tmp_path / "f-2.sto")


def test_pulps_comment_sets_the_sense(ferry):
    assert read_smps(ferry(cor=("* Charter", "*SENSE:Maximize\n*"))).sense == "maximize"


def test_the_optimum_need_not_suit_a_corner_that_never_occurs(ferry):
    """With no hiring, 90 of deck serves either scenario for 270. Both at once need 180."""
    stoch = "BLOCKS\n BL ONE 0.5\n RHS CARS 90 TRUCKS 0\n BL ONE 0.5\n RHS CARS 0 TRUCKS 30"
    core = ferry(stoch, cor=("ENDATA", "BOUNDS\n UP B HIRECAR 0\n UP B HIRETRUCK 0\nENDATA"))
    exact = ucbopt.solve(core, None, "saa", samples="all")
    assert exact.objective == pytest.approx(270)
    assert "cut off" not in " ".join(exact.notes)
    result = ucbopt.solve(core, None, "ucb-tight", samples=50, gap=True)
    assert result.bound == pytest.approx(540)
    assert result.optimum_bound <= 270 + 1e-6
    assert result.gap_bound >= 270 - 1e-6


PERIODS = (
    "PERIODS EXPLICIT\n NOW\n LATER\nROWS\n DECK LATER\n CARS LATER\n TRUCKS LATER\nCOLUMNS\n"
    " CHARTER NOW\n OWNCAR LATER\n OWNTRUCK LATER\n HIRECAR LATER\n HIRETRUCK LATER\nENDATA\n"
)


@pytest.mark.parametrize("left_out", ["", " CHARTER NOW\n"])
def test_explicit_periods(ferry, left_out):
    core = ferry()
    core.with_suffix(".tim").write_text(PERIODS.replace(left_out, ""))
    assert ucbopt.load_problem(core).decisions == ("CHARTER",)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (" OWNCAR LATR\n", "line 10: expected the period 'NOW' or 'LATER'"),
        ("", "line 12: COLUMNS ends with no period for 'OWNCAR'"),
        (" OWNCAR LATER\n OWNCAR NOW\n", "line 11: 'OWNCAR' is in both periods"),
    ],
)
def test_a_slip_in_explicit_periods_does_not_make_a_decision(ferry, slip, message):
    core = ferry()
    core.with_suffix(".tim").write_text(PERIODS.replace(" OWNCAR LATER\n", slip))
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(core)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("uncertain: {CARS: {distribution: {name: norm}}}", "'CARS' has its outcomes in the .sto"),
        ("decisions: {CHARTER: {max: 9}}\nuncertain: [OWNCAR]", "line 2 .* only lists names"),
    ],
)
def test_a_problem_file_has_no_key_that_is_ignored(ferry, tmp_path, rest, message):
    (tmp_path / "p.yaml").write_text(f"model: {ferry().name}\n{rest}")
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(tmp_path / "p.yaml")
