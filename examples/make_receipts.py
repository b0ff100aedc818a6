"""Writes receipts.csv: a made-up export of a cake counter's till, with a line for each sale."""

from pathlib import Path

import numpy as np

WEEK = np.array([0.7, 0.7, 0.8, 0.9, 1.2, 1.7])  # from Monday; the shop is closed on Sundays
# Each item's sales a day, and the mean number of pieces beyond the first in a sale.
ITEMS = {"Rye loaf": (3.0, 5.0), "Pretzel, salted": (3.0, 14.0), "Plum cake (whole)": (1.2, 0.5)}

generator = np.random.default_rng(3)
lines = ["time,item,qty,payment"]
for day in np.arange("2025-06-02", "2025-11-17", dtype="datetime64[D]"):
    weekday = day.item().weekday()
    if weekday == 6:
        continue
    sales = []
    for item, (count, extra) in ITEMS.items():
        for _ in range(generator.binomial(6, count * WEEK[weekday] / 6)):
            time = day + np.timedelta64(generator.integers(7 * 60, 18 * 60), "m")
            name = f'"{item}"' if "," in item else item
            pieces, payment = 1 + generator.poisson(extra), generator.choice(["cash", "card"])
            sales.append(f"{time.item():%Y-%m-%d %H:%M},{name},{pieces},{payment}")
    lines += sorted(sales)
(Path(__file__).parent / "receipts.csv").write_text("\n".join(lines) + "\n")
