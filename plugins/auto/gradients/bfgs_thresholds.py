"""Every threshold of the quasi-Newton stage on gradients."""

# Step 1: the noise.
PATIENCE = 12
"""This many iterations without a smaller gradient are cause to repeat one. BFGS seldom needs as many."""
FADED = 0.1
"""Noise may be relative, so it is measured again when the gradient has shrunk to this fraction."""
CLEAR_FALL = 4.0
"""A fall in f of this many deviations of the noise is progress, whatever the gradient does."""
LOST = 2.0
"""A gradient within this many times its error is lost in the noise."""
LOST_LEAST, LOST_VARIABLES, LOST_MOST = 3, 4, 12
"""It may be lost this often, and once more for so many variables, up to this, before more are averaged."""
STALE_MOST_N = 100
"""A test that waits for progress waits one more iteration for each variable, up to this many."""
AVERAGING = 4
"""Averaging this many times more gradients halves their error."""

# Step 2: the inverse Hessian.
DENSE_MOST_N, MEMORY = 200, 10
"""Beyond this size a dense matrix costs more time than it saves, and this many pairs are kept, as in L-BFGS-B."""
FAST = 0.1
"""An estimate that has just cut the gradient to this fraction is as good as a new Hessian."""
LENGTHENING, LENGTHENINGS = 4.0, 4
"""A pair that is lost in noise is measured over an interval this much longer, at most this many times."""
CLEAR_CURVATURE, CLEAR_CHANGE = 4.0, 3.0
"""A pair stands clear if y, along s and as a whole, is these multiples of its error (Shi, Xie, Byrd and Nocedal)."""
CUBIC_ROUNDING, CUBIC_NOISE = 1e-9, 100.0
"""Values correct a pair only if s·y exceeds this fraction of |f|, and this multiple of their noise."""
CUBIC_FACTORS = (0.1, 3.0)
"""The limits on that correction, beyond which f is not near a cubic."""
MOST_GROWTH = 1e3
"""One pair scales the estimate up by no more than this."""
SMALL_VARIABLE = 0.1
"""A variable below this fraction of the largest, and as much steeper, starts with a smaller scale."""
MOST_CONDITION = 1e12
"""The most by which eigenvalues or first scales may differ, so that a few digits survive."""

# Step 3: the search.
VAGUE = 3.0
"""A change in f within this many deviations of the noise tells nothing, and the slope decides."""
STRAIGHT = 0.7
"""A trial that keeps this fraction of the tangent's fall is well short of the minimum, where it keeps 1/2."""
REACH, BLIND_REACH = 30.0, 4.0
"""An extrapolation goes at most this many times further than the last, or this many with no curvature to go by."""
FAR = 1e21
"""A step of this many times |x| ends the search, since the loop then reports f as unbounded."""
INSIDE = (0.01, 0.7)
"""The fractions of a bracket between which the next trial lies, so that the bracket keeps shrinking."""
BACKTRACK = 0.1
"""The least fraction when the far end has no slope, and the fraction when it has no value."""
KINK_TRIALS = 4
"""A bracket that takes more trials than this holds a kink or a wall, and any decrease will do."""
ROUGHNESS = 1e-3
"""Rises that do not shrink with the step are noise, if they are below this fraction of the fall in f."""

# Step 4: convergence.
MOVE = 100.0
"""The next move must be within this many times `tol` of min(size, 1). It is the slope that is held to `tol`."""
FASTEST_SHRINK = 0.01
"""The next move is taken to shrink as the gradient did, but to no less than this fraction of the last."""
PROBE = 300.0
"""The curvature check looks this many times `tol` away: three times the longest move that counts as negligible."""
RESOLVED = 1e-11
"""A move of this fraction of x is near the end of its digits."""
RESOLVED_PATIENCE = 20
"""The stop gives up after this many such moves in a row, and one more for each variable."""
AT_REST = 1e-8
"""A gradient of this fraction of the first is negligible, even where f has not fallen."""
UNMOVED = 1e-3
"""A run that stays within this fraction of its start has no fall and no first gradient to measure by."""
NUDGE, NUDGE_TURN = 1e-8, 100.0
"""Then a move of this fraction of x must turn the slope round, and make it this many times steeper."""
CONTRADICTION = 10.0
"""Values contradict gradients by this multiple of their noise, and then keep to a line within its inverse."""
CONTRADICTION_STEPS = (1.0, 2.5)
"""Where that is checked, in units of the last move. They are uneven, so that rounding cannot keep in step."""
