"""A shop with any items, and its sales, for the tests of what a planner is shown."""

import numpy as np
import pandas as pd
import yaml

DAYS = pd.date_range(end="2025-12-21", periods=84)
LONG = ("--item", "item", "--value", "qty")


def shop(items, name="shop"):
    """Each item sells for 4 and costs 1.50."""
    return {
        "name": name,
        "sets": {"item": list(items)},
        "decisions": {"order": {"over": "item", "min": 0, "max": 900, "integer": True}},
        "uncertain": {"demand": {"over": "item", "min": 0, "max": 900}},
        "maximize": "sum(4*min(order[i], demand[i]) - 1.5*order[i] for i in item)",
    }


def steady_sales(items, dates=DAYS):
    """The first item always sells 10, the second 20, and so on. So that is what to order."""
    amounts = np.repeat(10 * np.arange(1, len(items) + 1), len(dates))
    names = np.repeat(items, len(dates))
    return pd.DataFrame({"date": np.tile(dates, len(items)), "item": names, "qty": amounts})


def shop_files(folder, items, sales=None, name="shop"):
    """The words after `ucbopt plan` that name the shop and its sales."""
    (folder / "shop.yaml").write_text(yaml.safe_dump(shop(items, name)))
    (steady_sales(items) if sales is None else sales).to_csv(folder / "sales.csv", index=False)
    return folder / "shop.yaml", folder / "sales.csv", *LONG
