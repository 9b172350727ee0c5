"""Every threshold of the comparisons path, with its reason. A length is a fraction of its variable's size."""

# The choice of method.

DENSE_MOST_N = 1000
"""Beyond this many variables the n × n metric costs more than the comparisons are likely to."""
BUDGET = 1000
"""Evaluations for each of n + 1, by default: a few times what a curved, narrow valley takes."""

# The variables' sizes.

NEGLIGIBLE_START = 1e-8
"""A variable that starts below this fraction of the largest is as good as 0, and shows nothing of its size."""
RESOLVED = 1e-13
"""Two points must differ by this fraction of x, or rounding would turn the line between them."""
NEAR_ZERO = 1e-6
"""A variable that nears 0 is resolved as if it had this size, since f is rounded too."""

# The pairs of points that give a slope's sign. Their spacing is a fraction of the direction asked about.

NARROW = 1e-3
"""The spacing on a reliable oracle: small, so that the pair sees only the slope."""
WIDE = 0.2
"""The spacing when answers first disagree: a wider pair differs by more, which lifts it out of noise."""
NARROWEST_UNRELIABLE = 0.01
"""The least to which it narrows again."""
MOST_SPACING = 1e15
"""Keeps the spacing finite while the directions shrink to nothing."""
WIDEST = 0.3
"""No point of a pair is further from its middle than this length, beyond which a slope means little."""
NEARLY_WIDEST = 0.99 * WIDEST
"""A pair this wide has met that limit, but for rounding, so its spacing need not grow."""
TIE_WIDENINGS = (1.0, 8.0, 64.0, 4096.0)
"""A pair that ties is tried at these multiples of its spacing, which cross a wide dead band in few tries."""
MANY_TIES, FEW_TIES = 0.25, 0.05
"""Fractions of tied slopes above which the spacing grows and below which it shrinks. The gap prevents hunting."""
RESPACE = 4
"""The factor by which ties widen the spacing, and by which a contradiction narrows it."""
SPLIT = 0.07
"""The fraction of minority votes, beyond those of chance, at which the spacing holds steady."""

# The votes.

STAGGER = 0.05
"""Each vote's pair is about this fraction narrower than the last, so that errors which repeat at a point show."""
REPEAT_RATE, EARLY_REPEATS, EARLY_QUERIES = 0.02, 5, 15
"""Until a flip is seen, query k is repeated at the rate 0.02 + 5/(k + 15): often at first, and then seldom."""
REPEATS_AFTER_CONTRADICTION = 2
"""A contradiction may be the first sign of flips, so this many of the next queries are repeated."""
WRONG = 0.02
"""The chance of a wrong verdict that votes aim at. The method mends that many errors by itself."""
LEAST_LEAD, MOST_LEAD = 2, 6
"""The limits on the lead that wins a vote. A lead of 1 shows no split, and beyond 6 a wider pair is cheaper."""
VOTES_PER_LEAD = 4
"""A vote that has run to this many times its lead is about a slope too slight to matter."""
SURE_LEAD = 10
"""The lead that a claim about the run's end needs, within twice as many votes. Chance gives it 1 time in 40."""
SURE_LEAD_RELIABLE = 3
"""The same for a comparison of two iterates, if no flip has been seen."""
PRIOR_FLIP_RATE, PRIOR_WEIGHT = 0.05, 10
"""The rate of flips assumed at first, and the number of answers that it counts for."""
LEAST_FLIP_RATE, MOST_FLIP_RATE = 0.03, 0.4
"""The limits on the estimated rate. The lead that it calls for has no finite value at 0 or at 1/2."""
CALIBRATION, CALIBRATION_VOTES = 60, 3
"""Until the rate rests on this many answers, each iteration adds this many to them rather than one."""

# The direction.

FIRST_STEP = 0.3
"""The length of the first proposal: large enough to show through noise."""
RPROP_FIRST_STEP = 0.1
"""Shorter, since no line search checks Rprop's steps (Riedmiller and Braun's value)."""
LONGEST_PROPOSAL = 1.0
"""A metric that asks for more is extrapolating. The step may still go further."""
EXTRA_BITS = 2
"""Further halvings for an angle still at either end, which marks bad scaling: the small part matters then."""
PARALLEL = 0.95
"""Gradients with a larger cosine differ by no more than the error of their measurement."""
OPPOSED = -0.5
"""A gradient that has turned to this cosine may have crossed a kink, where it would only seem shorter."""
RATIO_GUESS, LEAST_RATIO, MOST_RATIO = 0.7, 0.05, 1e3
"""Where to look for a gradient's length as a multiple of the last. Each step usually shortens it a little."""
RATIO_WITHIN = 2.1
"""The factor to which that ratio is bracketed: just over 2, so that one doubling is enough."""
LEAST_CURVATURE = 0.2
"""A step that removes less than this fraction of its slope teaches nothing reliable (Powell's damping constant)."""
LEAST_COSINE = 0.15
"""A cosine between the step and the gradient's change that is below this is within the error of the change."""
SINGULAR = 1e-30
"""Along a kink the metric is rightly very ill-conditioned, so only an axis this much shorter counts as lost."""
KINK_SUSPECTED, KINK_CLEARED = 1e-4, 1e-2
"""A step below the first fraction of the distance come suggests a kink, until one exceeds the second."""
REJECTED_SHRINK, REJECTIONS_PER_SWEEP = 0.25, 8
"""Each rejected step shrinks the metric. Noise can reject any number, so every eighth undoes the other seven."""
MOST_REJECTIONS = 20
"""After n more than this in a row, which is over two sweeps, a reliable oracle has no way down to show."""

# The step.

FURTHEST = 10.0
"""The longest step. A bracket that is still open there is on an unbounded slope."""
SHORTEST = 1e-6
"""The shortest step, as a fraction of the first trial. Below it the direction is to blame."""
TRIES, RETRY_SHRINK = 3, 4
"""A bracket that ends on higher ground has crossed a ridge, and is sought again this much nearer."""
CLOSER = 8
"""The most halvings spent closing in on a kink."""

# The stop.

POLL = 100
"""The distance of the poll, in units of tol: well beyond the error in x, so that a minimum rises all round."""
LOOSEST_TOL = 1e-4
"""With a larger tol the poll would be too far from x to say much about a minimum."""
FAR_POLL = 0.1
"""A variable that ties at this length as well has no effect on f."""
LEAST_MOVE = 1e-14
"""A shorter move is rounding."""
STILL_ITERATIONS, STILL_PER_REVERSAL, MOST_STILL_PER_VARIABLE = 2, 2, 3
"""x must be still for 2 + √n iterations. On a kink it stands while the metric learns which way the kink runs,
so each reversal of the gradient adds 2 more, up to 3n."""
SADDLE_BITS = 6
"""Halvings of each angle in the search for a way off a saddle. They find a cone 3° wide."""
REVIEW, REVIEW_PER_VARIABLE = 20, 2
"""x must beat the iterate of 20 + 2n iterations before, which is time enough to learn a metric afresh."""
PATIENCE = 300
"""Evaluations for each of n + 1 that are spent before flips are blamed, since more votes may still help."""
