"""Cutting planes for a sum of maxima, on many data sets and confidence levels at once."""
