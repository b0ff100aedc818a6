"""The simulation study. The Snakemake workflow calls these modules; none imports Snakemake."""
