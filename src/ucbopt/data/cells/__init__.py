"""A table of cells under a header, and what a single cell says."""
