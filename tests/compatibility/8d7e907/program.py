"""A user's program that calls everything that release 8d7e907 added, and prints what it gets."""

import contextlib
import io
import json
import shlex
import tempfile
from pathlib import Path

import pandas as pd
import pulp

import ucbopt
from ucbopt.cli.main import main

RESULT_FIELDS = (
    "problem sense method confidence n_samples decision objective bound guarantee worst_case "
    "fallback local_optimum radius folds seed risk optimum_bound gap_bound notes warnings"
)
PLAN_FIELDS = (
    "problem sense confidence guarantee horizon window by n_samples start first_date last_date "
    "decisions other_decision bound worst_case fallback record notes warnings"
)
BAKERY = "problems/bakery.yaml"
CAUTIOUS = "problems/cautious_bakery.yaml"
FERRY = "problems/models/ferry.cor"
TILL = "data/till.csv --item Item --value Quantity --absent drop"
LONG = "data/long.csv --item item --value sold"
COMMANDS = [
    "solve problems/network.yaml data/demand.csv --method saa --output SCRATCH/stock.csv",
    "solve problems/network.yaml data/demand.csv --method ucb-tight --folds 2 --solver highs",
    "solve problems/network.yaml --samples 15 --method saa --seed 4 --output SCRATCH/stock.xlsx",
    f"solve {FERRY} --samples all --method saa",
    f"solve {FERRY} --samples 30 --seed 2 --confidence 0.8",
    "solve problems/ferry.yaml --samples all --method saa",
    "solve problems/bakery_from_lp.yaml data/sales.csv",
    f"solve {CAUTIOUS} data/sales.csv --method ucb-tight --confidence 0.8",
    f"solve {CAUTIOUS} data/sales.csv --method saa",
    f"solve {BAKERY} data/sales.csv --gap",
    f"solve {BAKERY} data/sales.csv --method robust --gap",
    f"solve {BAKERY} data/sales.csv --method ucb-hedged --folds 3",
    f"solve {BAKERY} data/sales.csv --method ucb-saa",
    f"solve {BAKERY} data/sales.csv --method saa --keep-rows 8 --skip-rows 9,14-16",
    f"solve {BAKERY} data/sales.csv --method saa --where date>=2025-01-20 --where cakes!=25",
    f"solve {BAKERY} {TILL} --where Shop=Station --date Date --date-format %d.%m.%Y",
    f"solve {BAKERY} {LONG} --absent zero --method saa",
    f"solve {BAKERY} {LONG} --absent drop --method saa",
    f"certify {BAKERY} data/sales.csv --decision data/plan.yaml --same-data",
    f"certify {BAKERY} data/sales.csv --decision data/plan.yaml --gap --output SCRATCH/plan.csv",
    f"certify {CAUTIOUS} data/sales.csv --decision data/plan.yaml",
    f"plan {BAKERY} data/history.csv --output SCRATCH/plan.xlsx --plot SCRATCH/record.svg",
    f"plan {BAKERY} data/history.csv --by weekday --window 28 --confidence 0.8 --solver highs",
    f"plan {BAKERY} {TILL} --each Shop --per day --horizon 14",
    f"backtest {BAKERY} data/history.csv --horizon 10 --window 30 --output SCRATCH/record.csv",
    f"backtest {BAKERY} data/history.csv --horizon 14 --method wasserstein --radius 2 --seed 3",
    f"backtest {BAKERY} {TILL} --each Shop --per day --horizon 14 --method saa --method robust",
]
OTHER_COMMANDS = [
    "check problems/network.yaml data/demand.csv",
    f"check {FERRY}",
    f"check {BAKERY} {TILL} --where 'Shop=Market Street'",
    f"solve {FERRY} --samples all --method robust",
]


def command(line):
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            status = main([word.replace("SCRATCH", scratch) for word in shlex.split(line)])
        except SystemExit as stop:
            status = stop.code
        return status, printed.getvalue(), sorted(path.name for path in Path(scratch).iterdir())


def records(table):
    return json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))


def attributes(thing, names):
    assert "<table" in thing._repr_html_()
    return {"to_dict": thing.to_dict()} | {key: getattr(thing, key) for key in names.split()}


def of_result(result):
    return attributes(result, RESULT_FIELDS) | {"to_frame": records(result.to_frame())}


def of_plan(plan):
    assert isinstance(plan, ucbopt.Plan)
    return attributes(plan, PLAN_FIELDS) | {"history": records(plan.history)}


outputs = {}
for line in COMMANDS:
    status, printed, files = command(f"{line} --json")
    outputs[line] = {"status": status, "json": json.loads(printed or "null"), "files": files}
for line in OTHER_COMMANDS:
    outputs[line] = command(line)[0]

for path in [*sorted(Path("problems").glob("*.yaml")), Path(FERRY)]:
    problem = ucbopt.load_problem(path)
    outputs[path.name] = [problem.name, problem.sense, problem.decisions, problem.uncertain]

sales = pd.read_csv("data/sales.csv")
model = pulp.LpProblem("stall", pulp.LpMaximize)
bake, loaves, sold = (model.add_variable(name, 0, 200) for name in ("bake", "loaves", "sold"))
model += 4 * sold - 1.5 * bake + 10
model += sold <= bake
model += sold <= loaves
stall = ucbopt.Problem.from_pulp(model=model, decisions=[bake], uncertain=[loaves])
outputs["from_pulp"] = of_result(ucbopt.solve(stall, sales, "ucb-saa", gap=True, seed=6))
stall = ucbopt.Problem.from_pulp(model, ["b*"], ["loaves"], risk={"cvar": 0.75, "weight": 0.5})
outputs["from_pulp with risk"] = of_result(ucbopt.solve(stall, sales, "saa"))

network = ucbopt.load_problem("problems/network.yaml")
stock = ucbopt.solve(network, None, "saa", samples=15, seed=1)
outputs["sets"] = of_result(stock)
outputs["certify samples"] = of_result(ucbopt.certify(network, decision=stock, samples=30, seed=1))
mine = ucbopt.solve(BAKERY, sales, "saa")
outputs["same_data"] = of_result(ucbopt.certify(BAKERY, sales, mine, same_data=True, gap=True))

till = {"date": "Date", "date_format": "%d.%m.%Y", "item": "Item", "value": "Quantity"}
till |= {"per": "day", "absent": "zero"}
reshaped = ucbopt.solve(BAKERY, "data/till.csv", "saa", where="Shop=Market Street", **till)
outputs["reshaping"] = of_result(reshaped)
chosen = ucbopt.solve(BAKERY, "data/sales.csv", "saa", keep_rows="all", skip_rows=None)
outputs["keep_rows"] = of_result(chosen)

history = pd.read_csv("data/history.csv")
replay = {"horizon": 7, "window": 21, "confidence": 0.9, "each": None, "solver": "highs"}
outputs["plan"] = of_plan(ucbopt.plan(problem=BAKERY, data=history, by="weekday", **replay))
outputs["plan of an array"] = of_plan(ucbopt.plan(BAKERY, history[["loaves", "cakes"]].values, 10))
plans = ucbopt.plan(BAKERY, "data/till.csv", 14, 28, None, 0.9, each="Shop", **till)
outputs["plans"] = {name: of_plan(plan) for name, plan in plans.items()}
outputs["failures"] = plans.failures
table = ucbopt.backtest(problem=BAKERY, data=history, method=["saa", "ucb-saa"], seed=2, **replay)
outputs["backtest"] = {"table": records(table), "attrs": table.attrs}
print(
    "{", ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in outputs.items()), "}", sep="\n"
)
