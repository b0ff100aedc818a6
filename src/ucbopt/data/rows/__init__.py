"""Decides which rows of a table are observations."""
