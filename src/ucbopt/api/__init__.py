"""The public functions and records, and the glue between data, methods and results."""
