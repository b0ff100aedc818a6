"""Models from PuLP, and from LP and MPS files."""

import numpy as np
import pulp
import pytest

import ucbopt
from ucbopt import InputError, Problem

from helpers import decision, slow

FREIGHT = {("A", "p"): 1, ("A", "q"): 4.5, ("B", "p"): 3.2, ("B", "q"): 2}
DATA = np.random.default_rng(0).uniform(2, 7, (300, 2))

FLAT = {
    "decisions": {
        "stock_A": {"min": 0, "max": 20, "integer": True},
        "stock_B": {"min": 0, "max": 20, "integer": True},
    },
    "uncertain": {"need_p": {"min": 0, "max": 10}, "need_q": {"min": 0, "max": 10}},
    "constraints": ["stock_A + stock_B <= 15"],
    "maximize": "-2*stock_A - 2*stock_B",
    "recourse": {
        "variables": {name: {"min": 0} for name in ("Ap", "Aq", "Bp", "Bq")},
        "constraints": [
            "Ap + Aq <= stock_A",
            "Bp + Bq <= stock_B",
            "Ap + Bp <= need_p",
            "Aq + Bq <= need_q",
        ],
        "maximize": "8*Ap + 4.5*Aq + 5.8*Bp + 7*Bq",
    },
}
WITH_SETS = {
    "sets": {"depot": ["A", "B"], "shop": ["p", "q"]},
    "parameters": {"freight": {"over": ["depot", "shop"], "values": FREIGHT}},
    "decisions": {"stock": {"over": "depot", "min": 0, "max": 20, "integer": True}},
    "uncertain": {"need": {"over": "shop", "min": 0, "max": 10}},
    "constraints": ["sum(stock[d] for d in depot) <= 15"],
    "maximize": "-sum(2*stock[d] for d in depot)",
    "recourse": {
        "variables": {"ship": {"over": ["depot", "shop"], "min": 0}},
        "constraints": [
            "sum(ship[d, s] for s in shop) <= stock[d] for d in depot",
            "sum(ship[d, s] for d in depot) <= need[s] for s in shop",
        ],
        "maximize": "sum((9 - freight[d, s])*ship[d, s] for d in depot for s in shop)",
    },
}


def in_pulp():
    model = pulp.LpProblem("depots", pulp.LpMaximize)
    stock = {d: model.add_variable(f"stock_{d}", 0, 20, pulp.LpInteger) for d in "AB"}
    need = {s: model.add_variable(f"need_{s}", 0, 10) for s in "pq"}
    ship = {(d, s): model.add_variable(f"ship_{d}{s}", 0) for d, s in FREIGHT}
    model += pulp.lpSum((9 - FREIGHT[k]) * ship[k] for k in ship) - 2 * pulp.lpSum(stock.values())
    model += pulp.lpSum(stock.values()) <= 15
    for d in stock:
        model += ship[d, "p"] + ship[d, "q"] <= stock[d]
    for s in need:
        model += ship["A", s] + ship["B", s] <= need[s]
    return model, stock, need


def from_file(folder, name, decisions="stock_*", uncertain="need_p, need_q"):
    (folder / "p.yaml").write_text(
        f"model: {name}\ndecisions: [{decisions}]\nuncertain: [{uncertain}]"
    )
    return ucbopt.load_problem(folder / "p.yaml")


@pytest.mark.parametrize("method", ["ucb", slow("ucb-tight")])
def test_every_way_of_stating_a_model_gives_one_decision_and_bound(method, tmp_path):
    model, stock, need = in_pulp()
    model.writeLP(tmp_path / "m.lp")
    model.writeMPS(tmp_path / "m.mps")
    problems = [
        Problem.from_dict(WITH_SETS),
        Problem.from_pulp(model, decisions=list(stock.values()), uncertain=list(need.values())),
        from_file(tmp_path, "m.lp"),
        from_file(tmp_path, "m.mps"),
    ]
    flat = ucbopt.solve(Problem.from_dict(FLAT), DATA, method)
    assert not flat.fallback
    for problem in problems:
        result = ucbopt.solve(problem, DATA, method)
        assert (decision(result) == decision(flat)).all()
        assert result.bound == pytest.approx(flat.bound, rel=1e-9)


def test_a_model_that_is_not_two_stage_is_refused_with_the_constraint():
    model, stock, need = in_pulp()
    model += stock["A"] >= need["p"], "cover_p"
    with pytest.raises(InputError, match=r"'cover_p'.*not two-stage"):
        Problem.from_pulp(model, decisions=["stock_*"], uncertain=["need_*"])


@pytest.mark.parametrize(
    ("decisions", "message"),
    [
        (["stok_*"], "matches no name"),
        (["stock_*", "need_p"], "both"),
    ],
)
def test_wrong_declarations(decisions, message):
    with pytest.raises(InputError, match=message):
        Problem.from_pulp(in_pulp()[0], decisions=decisions, uncertain=["need_*"])


def test_a_spoilt_number_in_a_model_file_is_refused(tmp_path):
    in_pulp()[0].writeMPS(tmp_path / "m.mps")
    text = (tmp_path / "m.mps").read_text()
    (tmp_path / "m.mps").write_text(text.replace("4.500000000000e+00", "4,5"))
    with pytest.raises(InputError, match=r"m.mps, line \d+: expected a number"):
        from_file(tmp_path, "m.mps")


def with_a_fee(folder, column):
    """The worst case is least at x = 10, where it is 10 + 3*2 + 5."""
    (folder / "m.mps").write_text(
        "NAME t\nROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\n d c -1\n y obj 3 c 1\n"
        f" {column} obj 5\nRHS\n RHS c 2\n"
        f"BOUNDS\n UP B x 10\n UP B d 10\n LO B {column} 1\nENDATA\n"
    )
    return ucbopt.solve(from_file(folder, "m.mps", "x", "d"), [4], "robust").bound


@pytest.mark.parametrize("column", ["fee", "name", "NAME", "OBJSENSE", "RHS", "ENDATA", "SOS"])
def test_a_column_called_like_a_section_is_not_lost(tmp_path, column):
    assert with_a_fee(tmp_path, column) == pytest.approx(21)


@pytest.mark.parametrize(
    ("cost", "last", "message"),
    [
        ("x + 3 (y + x)", "", "no brackets"),
        ("x + 3 y", "Binary\n x \\ on or off\n", "'x' is binary, but has bounds"),
    ],
)
def test_slips_that_the_lp_format_allows_are_refused(tmp_path, cost, last, message):
    (tmp_path / "m.lp").write_text(
        f"Minimize\n obj: {cost}\nSubject To\n c: y + x - d >= 0\n"
        f"Bounds\n 0 <= x <= 10\n 0 <= d <= 10\n{last}End\n"
    )
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, "m.lp", "x", "d")
