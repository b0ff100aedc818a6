"""A problem as written, and the ways from one such spec to another.

`records.py` has the spec, and `transform.py` lists the transforms whose answers need a way back.
Three more steps leave the decisions and the cost as they mean:

    sets.without_sets         writes out the loops of an indexed spec
    ranges.on_all_ranges      makes constraints that hold quantities certain
    two_stage.as_two_stage    replaces every max() by a recourse variable
"""
