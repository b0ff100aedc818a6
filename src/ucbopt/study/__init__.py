"""The simulation study. The Snakemake workflow calls these modules; none imports Snakemake."""

# Results this close, relative to their size, are the same to the audit and to verify.
SAME_WITHIN = 1e-6
