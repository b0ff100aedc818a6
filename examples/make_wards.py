"""Writes wards.csv: the made-up patients of hospital.yaml on 300 independent days."""

from pathlib import Path

import numpy as np
import pandas as pd

DAYS = 300
BEDS = {"Medical": 48, "Surgical": 40, "Children": 24}
USUAL_OCCUPANCY = {"Medical": 0.65, "Surgical": 0.55, "Children": 0.45}

rng = np.random.default_rng(7)
pressure = rng.normal(0, 0.06, DAYS)  # A busy day is busy on all wards.
patients = {}
for ward, beds in BEDS.items():
    occupancy = USUAL_OCCUPANCY[ward] + pressure + rng.normal(0, 0.12, DAYS)
    patients[ward] = rng.binomial(beds, occupancy.clip(0, 1))
pd.DataFrame(patients).to_csv(Path(__file__).with_name("wards.csv"), index=False)
