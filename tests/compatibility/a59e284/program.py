"""A user's program that calls everything that release a59e284 added, and prints what it gets."""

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
    "worst_case_over declared_worst_case search_gap service service_on_rows rules rule_inputs"
)
BAKERY = "problems/whole_bakery.yaml"
KIOSK = "problems/kiosk.yaml data/kiosk.csv"
VANS = "problems/vans.yaml data/van_days.csv --weights probability"
TILL = "problems/prices.csv data/receipts.csv --item item --value qty"
SHOPS = "problems/prices.csv data/shops.csv --item item --value sold --each shop"
COMMANDS = [
    f"solve {BAKERY} data/sales.csv --method ucb-merged --gap",
    f"solve {BAKERY} data/sales.csv --method ucb-tight --time-limit 600",
    f"solve {BAKERY} data/six_days.csv --method ucb-merged",
    f"solve {BAKERY} data/history.csv --method ucb-merged",
    f"solve {KIOSK} --method ucb-merged --folds 6 --output SCRATCH/rule.csv",
    f"solve {KIOSK} --method ucb-tight",
    f"solve {VANS} --method saa --feasible rows",
    "solve problems/hospital.yaml data/wards.csv --method ucb-merged",
    "solve problems/restock.yaml --samples 12 --method saa --seed 2",
    "solve problems/shelves.yaml --samples 150",
    "solve problems/shelves.yaml --samples 40 --method saa",
    f"solve {TILL} --method saa",
    "certify problems/kiosk.yaml data/kiosk.csv --skip-rows 2-61 --decision data/rule.json",
    "certify problems/shelves.yaml --samples 200 --decision data/stock.json",
    f"evaluate {VANS} --decision data/van_lease.yaml --output SCRATCH/rows.xlsx",
    "evaluate problems/shelves.yaml --samples 5 --seed 3 --decision data/stock.json",
    f"plan {TILL} --next week --holidays DE-BY --output SCRATCH/plan.html",
    f"plan {TILL} --next week --week-starts wednesday --holidays data/feasts.csv",
    f"plan {SHOPS} --next week --known promo --future data/promotions.csv --sold-out gone --jobs 1",
    f"plan {BAKERY} data/history.csv --next month --output SCRATCH/plan.xlsx",
    "backtest problems/kiosk.yaml data/kiosk.csv --horizon 20 --window 60 --method ucb-merged",
]
OTHER_COMMANDS = [
    f"check {SHOPS}",
    f"check {VANS}",
    "check problems/shelves.yaml",
    "examples --directory SCRATCH",
    "solve problems/shelves.yaml --samples 150 --gap",
]


def command(line):
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = main([word.replace("SCRATCH", scratch) for word in shlex.split(line)])
        return status, printed.getvalue(), sorted(path.name for path in Path(scratch).iterdir())


def records(table):
    return json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))


def of_result(result):
    fields = {key: getattr(result, key) for key in RESULT_FIELDS.split()}
    return {"to_dict": result.to_dict(), "to_frame": records(result.to_frame()), **fields}


outputs = {}
for line in COMMANDS:
    status, printed, files = command(f"{line} --json")
    outputs[line] = {"status": status, "json": json.loads(printed or "null"), "files": files}
for line in OTHER_COMMANDS:
    outputs[line] = command(line)[0]

for name in ("rule", "stock"):
    stored = json.loads(Path(f"data/{name}.json").read_text())
    opened = ucbopt.Result.from_dict(stored)
    assert opened.to_dict().items() >= stored.items()
    outputs[f"stored {name}"] = of_result(opened)
    outputs[f"decide {name}"] = records(opened.decide({"forecast": [15, 30]}))

sales = pd.read_csv("data/sales.csv")
model = pulp.LpProblem("stall", pulp.LpMaximize)
bake, loaves, sold = (model.add_variable(name, 0, 200) for name in ("bake", "loaves", "sold"))
cakes = model.add_variable("cakes", 0, 60)
model += 4 * sold - 1.5 * bake
model += sold <= bake
model += sold <= loaves
for name, extra in {
    "worst_case": {"worst_case": -300},
    "service": {"service": {"enough": {"level": 0.8, "constraints": [bake >= loaves]}}},
    "adapt": {"adapt": {bake: [cakes]}},
}.items():
    uncertain = [loaves, cakes] if name == "adapt" else [loaves]
    stall = ucbopt.Problem.from_pulp(model, [bake], uncertain, **extra)
    outputs[f"from_pulp {name}"] = of_result(
        ucbopt.solve(stall, sales, "ucb-merged", time_limit=600)
    )

seen = ucbopt.evaluate(
    "problems/vans.yaml", "data/van_days.csv", {"lease": 5}, weights="probability"
)
assert isinstance(seen, ucbopt.Evaluation)
assert "<table" in seen._repr_html_()
outputs["evaluate"] = {
    "to_dict": seen.to_dict(),
    "table": records(seen.table),
    "summary": records(seen.summary),
}

prices, feasts = pd.read_csv("problems/prices.csv"), pd.read_csv("data/feasts.csv")
plan = ucbopt.plan(
    prices, "data/receipts.csv", next="week", holidays=feasts, item="item", value="qty"
)
outputs["plan"] = {
    "total_bound": plan.total_bound,
    "next": plan.next,
    **{name: records(getattr(plan, name)) for name in ("schedule", "past", "forecast", "recent")},
}
print(
    "{", ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in outputs.items()), "}", sep="\n"
)
