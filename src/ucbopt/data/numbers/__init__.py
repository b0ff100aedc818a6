"""Settles what the numbers of a whole column mean: their decimal mark and their unit."""
