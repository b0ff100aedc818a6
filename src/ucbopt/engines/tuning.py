"""The sizes at which an engine changes its route, and the caps on its searches.

Any values give valid answers. A test passes its own to reach a route on a small problem.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    tries_maxima: bool = True  # or else every cost starts as a two-stage LP

    # A sum of maxima
    most_generators: int = 1_200  # of a second stage's dual. With more, the stage stays an LP.
    most_pieces: int = 1_024  # of a nested maximum, likewise
    most_merged_pieces: int = 4_096  # of a block. With more, its corners are tried.
    most_kinks: int = 2**22  # from which a first decision is guessed
    tries_each_piece: bool = True  # in step 1, where they are few. Or else a MILP chooses.
    least_warm_columns: int = 100  # of a master whose cuts are first gathered in HiGHS
    most_descents: int = 30  # in a step 1 that is local

    # A two-stage LP. A size counts rows plus columns.
    small_extensive_form: int = 6_000  # the size of all second stages together
    most_starting_rows: int = 10  # in the extensive form that starts a decomposition
    long_stage: int = 40_000  # Beyond this size, the extensive form of even one row is slow.
    least_rows_for_a_sample: int = 400  # Passes over a share of so many make most of the way.
    least_points_together: int = 40  # for simplex steps side by side
    least_size_for_threads: int = 500  # Below it, a thread mostly waits for Python's lock.
    least_work_for_a_lane: int = 10_000  # the size of all its rows' second stages together
    most_integers_for_branching: int = 40
    nodes_for_a_dive: int = 40  # A few warm LPs take less time than starting HiGHS's search does.
    most_peaks: int = 50  # corners that stand in for one part's worst case, beside rows
    most_robust_peaks: int = 400
    few_corners: int = 2**8  # which are all tried, before any other proof of the worst case
    most_climbs: int = 20  # from one corner to a dearer one
    most_refinements: int = 40  # weightings of the rows that get cuts of their own
    most_passes_to_refine: int = 20


USUAL = Tuning()
