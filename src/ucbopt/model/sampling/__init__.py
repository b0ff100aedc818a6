"""Draws rows from the distributions that a problem states."""
