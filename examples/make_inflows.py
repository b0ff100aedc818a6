"""Writes inflows.csv: 500 made-up, independent seasons of six weeks' inflow to a reservoir."""

from pathlib import Path

import numpy as np

inflows = np.random.default_rng(2).gamma(2, 4.5, (500, 6)).round().clip(0, 30)
header = ",".join(f"inflow_{week}" for week in range(1, 7))
np.savetxt(Path(__file__).with_name("inflows.csv"), inflows, "%d", ",", header=header, comments="")
