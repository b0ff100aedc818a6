"""Turns each kind of file, and a DataFrame, into a table."""
