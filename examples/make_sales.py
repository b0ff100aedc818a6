"""Writes sales.csv: a year of made-up, independent daily demand for the bakery."""

from pathlib import Path

import numpy as np

generator = np.random.default_rng(1)
days = np.arange("2025-01-01", "2026-01-01", dtype="datetime64[D]")
busy = generator.beta(8, 6, len(days))
loaves, cakes = generator.binomial(200, busy), generator.binomial(60, 0.8 * busy)
rows = [",".join(map(str, row)) for row in zip(days, loaves, cakes, strict=True)]
Path(__file__).with_name("sales.csv").write_text("\n".join(["date,loaves,cakes", *rows]) + "\n")
