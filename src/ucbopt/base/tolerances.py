"""Every numerical tolerance, with what it is relative to."""

# Stands in for zero below a division or inside a logarithm.
TINY = 1e-300

# Rounding, relative to the size of the terms that were added up.
LAST_BIT = 1e-16
SUM_OF_FEW = 1e-14
SAME_CUT = 1e-13  # in a cut's slopes or its height
SUM_OF_MANY = 1e-12
BASIC_SOLUTION = 1e-11  # in a product with the inverse of a basis
# Two values, or two decisions, that are this close, relative to them, count as one.
SAME_VALUE = 1e-9
SAME_DECISION = 1e-11

# A solver's absolute tolerance on rows and duals, and the one for its second attempt.
SOLVER = 1e-9
SOLVER_EASED = 1e-7
# The one for its last attempt, relative to the largest number in the LP. Rounding alone exceeds
# the other two where numbers reach 1e9.
SOLVER_LAST_RESORT = 1e-14
# How far from a whole number, or from a bound, a solver's answer may be, in absolute terms.
WHOLE = 1e-8
AT_BOUND = 1e-11
# A solver drops matrix entries below this.
SMALLEST_ENTRY = 1e-12
# How far a solver's decision may be off, relative to it. CBC is given 13 digits, and cuts that
# cross at a flat angle lose some.
SOLVER_NOISE = 1e-10
# How far a second stage's value may be off, relative to that value.
SOLVED_VALUE = 1e-7
# By how much a decision may miss a constraint, relative to the constraint's terms: one that a
# solver returns, and one that a user brings.
FEASIBLE = 1e-6
FEASIBLE_AS_GIVEN = 1e-8
# By how much a row may miss a service constraint and count as met, relative to the terms.
# Any more than rounding would pass real misses where the terms are large, as with a big-M.
SERVICE_EDGE = SUM_OF_FEW
# A bound within this of a value that was reached, relative to it, proves that value the worst.
PROOF = 1e-9

# The least gain that makes a second stage's cut new, relative to the size of its terms.
CUT = 1e-11
# A cut or a candidate this close to the best one, relative to it, is kept.
NEARLY_BEST = 1e-8
# By how much a candidate must be proved worse to be ruled out, relative to the best value.
SCREENING = 1e-6
# The least gain for which a local descent goes on, relative to the objective; and its step off a
# kink, as a share of the way to the feasible set's centre.
DESCENT = 1e-9
OFF_KINK = 1e-5
# Where the decomposition may stop, relative to the objective; and its relaxation of integers.
OPTIMALITY_GAP = 1e-8
RELAXATION_GAP = 1e-4

# The rule for ties. A dual below the first is zero, and optima within the second, relative to
# their value, are tied. The rule may cost at most the third, relative to the objective's terms.
ZERO_DUAL = 1e-8
TIED = 1e-10
LOSS_TO_TIES = 1e-7
# The slope, relative to a typical one, that leans an objective the way that the rule does; and
# those that a MILP tries in turn.
TILT = 1e-7
MILP_TILTS = (1e-4, 1e-6, 1e-8)

# The error allowed in a tail probability's series, and in a root, relative to its bracket.
TAIL_SERIES = 1e-13
ROOT = 1e-11
# How far on the safe side a quantile may be, in about its distribution's standard deviations.
NEAR_A_ROOT = 1e-9

# How far a stated total may be from the rows' sum, relative to it: when it is exact, when it is
# labelled and may have been rounded, and when it closes a table and may have only three digits.
EXACT_TOTAL = 1e-9
ROUNDED_TOTAL = 2e-3
ROUGH_TOTAL = 5e-3
# How far from a whole number of thousandths a stored number may be, in thousandths.
THREE_PLACES = 1e-6
# How far from 1 probabilities may sum. Published ones have as few as four digits.
PROBABILITY_SUM = 1e-3
