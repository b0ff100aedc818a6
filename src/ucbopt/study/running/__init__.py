"""What Snakemake needs in order to start, resume and rerun the right jobs."""
