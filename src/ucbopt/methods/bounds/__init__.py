"""Upper confidence bounds on the mean of a bounded cost.

Each takes (data sets, n) independent values, and gives a (data sets, levels) array of bounds
that fail with probability at most `alphas`, that is 1 - confidence.
"""
