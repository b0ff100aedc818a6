"""Service levels: groups of constraints, each of which must hold with a given probability.

surpluses.py     a level's constraints as numbers, and on which rows a decision meets them
sampled.py       the LP of the mean cost on some rows, to which the levels are added
tails.py         that LP with a margin on each level's CVaR
path.py          decisions from safe to bold, fitted to some rows
whole.py         whole numbers for those decisions
binomial.py      the exact test on other rows, and how the rows are divided
tested.py        the decision whose levels are guaranteed
safe.py          the decisions that meet the constraints on all of the ranges
on_rows.py       the cheapest decision that meets the levels on the rows, for `saa`
cost.py          the cost, whose fit is that decision
method.py        the method that wraps a named one, and takes one of those three ways
"""
