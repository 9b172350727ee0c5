"""Every threshold of the quasi-Newton stage on values. Lengths are fractions of each variable's size."""

# Step 1: the noise.
FADED = 1e-2
"""Noise may be relative, so it is measured again when |f| has fallen to this fraction."""
LOUD = 100.0
"""Noise above this many times `quiet`·|f| is handed over at once, without the 2n values of a first gradient."""
SURPRISE = 1e-3
"""A step that achieves less than this fraction of its predicted decrease is cause to repeat a value."""

# Step 2: differences.
FORWARD_WIDTHS = (1e-8, 0.1)
"""From √EPS, below which the rounding of x takes over, to where f is no longer near its tangent."""
CENTRAL_WIDTHS = (3e-6, 0.03)
"""The same for central differences, whose best interval is about ∛EPS."""
FIRST_WIDTH = 1e-4
"""EPS^¼, the best interval for a second difference while the curvature is unknown."""
VISIBLE = 100.0
"""A change must be this many times the noise to give a slope and a curvature to about 1%."""
WIDENING, WIDEST = 30.0, 0.3
"""An interval that shows no such change grows by this factor, up to this fraction of max(size, 1)."""
RETREAT = 1e-3
"""An interval with no finite value on either side is tried once more, at this fraction of its width."""
CLEAR = 10.0
"""A slope or a curvature counts if it is this many times its error."""

# Step 3: the Hessian.
FIRST_STIFFNESS = 0.3
"""The first diagonal is this fraction of the measured one. A long step is cheaper to mend than a short one."""
FLATTEST = 1e-3
"""No variable starts as less curved than this fraction of the most curved, so none flies off."""
SIZE_IN_LENGTHS = 0.1
"""A variable is at least this fraction of the length over which it matters as much as any other, up to 1."""
LEAST_CURVATURE = 1e-3
"""A pair with less than this fraction of the expected curvature is damped (Powell)."""
DAMPING = (2e-3, 0.2)
"""The limits on the fraction of the curvature that damping keeps. Powell's is 0.2; a long step earns less."""

# Step 4: the prediction.
FIRST_REACH, REACH_GROWTH = 0.1, 3.0
"""A first trial goes this far, or this many times the longest step so far. A longer one can land on a lower plateau."""
HIDDEN = 4.0
"""A decrease within this many deviations of the noise cannot be told from it."""
SPENT = (1e-12, 1e-2)
"""A predicted decrease between these fractions of |f| still matters, however far f has fallen."""
HANDOVER_WIDTHS = (1e-3, 0.1)
"""The limits on the widths that are left for the curvature check and the next stage."""
STIFF_TOLS, STIFF_STEPS = 100.0, 10.0
"""The Hessian is too stiff if a variable alone could go this many times `tol`, and this many times the step."""
SIZE_GROWTH = 100.0
"""If such a variable shows no curvature either, it is this many times larger than it was taken to be."""
PATIENCE = 5
"""The stage ends as stalled after this many failed searches, stiff Hessians or negligible steps in a row."""

# Step 5: the search.
WORTHWHILE = 0.1
"""A further trial must be predicted to add this fraction to the decrease so far. It costs 1/n of a gradient."""
BACKTRACK = (0.1, 0.5)
"""The usual safeguards on a parabola's step back (Dennis and Schnabel)."""
BACKTRACK_BLIND = 0.25
"""The step back from a value that is not finite, which gives no parabola."""
EXTRAPOLATION = 4.0
"""A trial goes at most this many times the best step beyond it (Moré and Thuente)."""
LADDER = (1.0, 0.5, 2.0, 0.2, 4.0, 0.7, 1.4, 0.05)
"""With a batch, a trial is tried at these multiples in one round, the likeliest first. More would add little."""
REPEATED_TRIALS = 2
"""Only the first causes for doubt repeat a trial that rose. They come where a noiseless start is left behind."""
