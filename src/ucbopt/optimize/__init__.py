"""Cutting planes for sums of convex terms, on many samples and confidence levels at once."""
