"""Errors, limits, tolerances and the small helpers that every other folder may use."""
