"""Weighted scenarios for coming dates, from earlier rows alone."""
