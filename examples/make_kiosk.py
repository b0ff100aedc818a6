"""Writes kiosk.csv: made-up days on which a warmer forecast sells more ice cream."""

from pathlib import Path

import numpy as np

DAYS = 365

generator = np.random.RandomState(1)
forecast = generator.normal(22, 6, DAYS).clip(5, 40).round(1)
cones = (6 * forecast - 10 + generator.normal(0, 15, DAYS)).clip(0, 300).round()
np.savetxt(
    Path(__file__).with_name("kiosk.csv"),
    np.column_stack([forecast, cones]),
    fmt=["%.1f", "%d"],
    delimiter=",",
    header="forecast,cones",
    comments="",
)
