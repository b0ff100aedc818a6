"""The public functions and objects, and the glue between data, methods and results."""
