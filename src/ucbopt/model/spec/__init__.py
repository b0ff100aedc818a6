"""A problem as written, and the transforms from one such spec to another.

`records.py` has the spec. Each transform is one function, and they apply in this order:

    sets.without_sets         writes out the loops of an indexed spec
    rules.with_rules          replaces each decision that adapts by a constant and slopes
    ranges.on_all_ranges      makes constraints that hold quantities certain
    cvar.with_threshold       replaces CVaR by a mean, with one more decision
    two_stage.as_two_stage    replaces every max() by a recourse variable
    scaling.scaled            restates a spec in units that suit a solver
"""
