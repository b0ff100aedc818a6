"""Service levels: groups of constraints, each of which must hold with a given probability.

surpluses.py     a level's constraints as numbers, and on which rows a decision meets them
sampled.py       the LP of the mean cost on some rows, to which the levels are added
path.py          decisions from safe to bold, fitted to some rows
binomial.py      the exact test on other rows, and how the rows are divided
on_rows.py       the cheapest decision that meets the levels on the rows, for `saa`
serving.py       what each method does with a problem that has levels
"""
