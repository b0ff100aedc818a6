"""Runs the benchmarks side by side: `./run python benchmarks/run.py [PART ...]`.

It exits with 1 if a target is missed. Run nothing else on the machine meanwhile.
"""

import os
import sys
import tempfile
from pathlib import Path


def main(chosen: list[str]) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads
    from against_release import released_commands, released_studies
    from against_rsome import rsome
    from commands import commands, gaffke
    from fast_path import gap_time, many_products, no_limits
    from features import features
    from forecasts import followed_plans, forecasts, long_price_list
    from held_out import held_out
    from histories import bakeries, till
    from integer_recourse import siplib, siplib_bounds
    from large_models import bounds, brackets, integers, jobs, long_horizon, sets, smps, storm
    from many_series import many_series
    from paired_gap import paired_gap
    from savings import savings
    from service_levels import service
    from stock import vn2
    from study import growth, study, tight
    from tightness import tightness

    from measure import Table

    everything = (
        *(study, rsome, growth, commands, gaffke, tight, bakeries, till),
        *(released_commands, released_studies, features, no_limits, gap_time, many_products),
        *(siplib, siplib_bounds),
        *(forecasts, followed_plans, long_price_list, held_out, vn2),
        *(
            sets,
            storm,
            smps,
            long_horizon,
            jobs,
            integers,
            bounds,
            brackets,
            tightness,
            many_series,
        ),
        *(savings, paired_gap, service),
    )
    parts = {part.__name__: part for part in everything}
    if not set(chosen) <= set(parts):
        print(f"usage: run.py [{' | '.join(parts)}] ...", file=sys.stderr)
        return 2
    table = Table()
    for name in chosen or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](table, Path(scratch))
    return 0 if table.all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
