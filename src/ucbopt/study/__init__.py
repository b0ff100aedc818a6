"""The simulation study. The Snakemake workflow calls these modules; none imports Snakemake.

A config goes through `settings`, `grid` and `preflight`. The jobs are then those of `simulation`
and of `reporting`, which pass on their results as `tables` and `csv_files`.
"""

# Results this close, relative to their size, are the same to the audit and to verify.
SAME_WITHIN = 1e-6
