"""Every threshold of the surrogate stage, with its reason.

Lengths are in units of the region. The *signal* is how much f changes across the region, and the *noise* is the
standard deviation of one value, less what common random numbers cancel.
"""

# The first look around.

FIRST_WIDTH = 0.1
"""As a fraction of each variable's size."""
LOUD = 10.0
"""A signal below this many times the noise is faint: too faint to tell one variable's part in it, or f's degree."""
LOUD_WIDTH, SEEDED_WIDTH = 0.6, 0.3
"""Then all the variables move at once, by this fraction of their sizes: less where seeds may cancel the noise."""
STATED_WIDTH = 0.4
"""They move by this fraction if the caller says that f is noisy, so that the first points span 70% of the bounds."""
GUESSED_NOISE = 0.1
"""Noise of unknown size is first taken to be this fraction of the signal: at the edge of faint."""
BOX = 10.0
"""Bounds show a size of the box over this, but only up to this many times the start's: some stand for infinity."""
CLEAR, WILD = 3.0, 30.0
"""Along one axis, a change is clear at this many times the noise, and wild at this many times f and the noise."""
UNUSUAL = 1e3
"""A change is wild too at this many times the usual change of the variables."""
WIDER, NARROWER, TRIES = 3.0, 0.2, 4
"""A width changes by these factors while its change is unclear or wild, but is tried only this often."""
SMALL = 1e-3
"""A width below this that shows no change is taken to come from a start that is near 0 by chance."""

LATEST = 4
"""This many times n + 1 of the latest known points show how wide a region suited f where they ended."""
SETTLING_FITS = 6
"""Known data arrive all at once, so the variances get this many updates to catch up with them."""

# Log scales.

SPAN = 10.0
"""A positive variable whose bounds let it grow this many times begins on a log scale, as in BADS."""
KNEE = 1 / 30
"""A log scale turns linear below this fraction of the variable's size, so that 0 stays within reach."""
OUTGROWN = 1e3
"""A log scale is given up at this many times its knee, or a variable that f ignores would run away."""
SCALE_MATTERS = (0.1, 2.0)
"""A log scale is tried while the region reaches these fractions of the variable. Less is alike, and more is wild."""
SCALES_EVERY = 2
"""Iterations between trials of other scales, each of which costs a fit."""
ODDS = 3.0
"""Other scales are taken if they raise the log marginal likelihood by this: odds of 20 to 1."""

# The samples.

FITTED_PER_TERM, LEAST_FITTED, MOST_FITTED, FITTED_PER_VARIABLE = 5, 120, 260, 8
"""A fit takes several samples for each term of a quadratic, within what a millisecond an evaluation can pay for."""
FITS_KEPT = 6
"""The store holds this many times what one fit can use."""
NEAR = 2.3
"""Samples within this distance, which covers the design, are chosen by age rather than by distance."""
HIGHEST = 1e6
"""A value this far above the level says only that there is a wall, and would swamp the rest in rounding."""
SAME = 1e-6
"""If the caller says that f is noisy, a point this fraction of a size from a sample becomes a replicate of it."""
SPARE = 2
"""A seed serves this many points more than n. Fewer cannot tell its slope, and more would overfit it."""

# The model.

DEGREE = 5
"""High enough to follow a curved valley. Degrees that f lacks are learned to be 0."""
VAGUE, BOWL, RIM = 100.0, 1.0, 0.02
"""The fixed prior variances of the terms 1, |z|² and |z|⁴. The values are scaled to change by about 1."""
FEATURE = 0.8
"""The length of the features that no polynomial follows. The design resolves none shorter."""
FEATURE_OF_NOISE, FEATURE_OF_SIGNAL = 0.3, 0.1
"""Such features are believed to have the lesser of these fractions at least, since the values cannot rule them out.
That belief fades once the signal is no longer faint."""
FAINT_CURVES = 0.2
"""Under a faint signal the terms above the linear start with this fraction of their variance, or they fit noise."""
FIRST_RELATIVE = 0.3
"""At first at most this fraction of f is taken for relative noise, since f may be near 0 by chance."""
SIGNED_RELATIVE = 0.05
"""Noise that multiplies f keeps its sign. So where the values have both signs, no more than this is relative."""
FAINT_MISFIT = 0.1
"""Under a faint signal, at most this fraction of the noise is put down to misfit, or spikes would pass for it."""
UNMEASURED = 1e-4
"""The noise that is assumed where none has been measured."""
UNSHARED = 0.05
"""This fraction of a seed's effect is taken not to cancel, since a few seeds can miss a rare event."""
ROUGHNESS = 0.2
"""The noise is at least this fraction of what f's jumps amount to."""
PREDICTION_ERRORS = 2.0
"""Relative noise is reckoned from |f| plus this many of its errors, or a prediction near 0 would outweigh all else."""
NEIGHBOURS, EVEN_PRIOR = 0.8, 5.0
"""The noise at a point is judged from the samples within this distance, and this many more that show it even."""
FEW = 40
"""With fewer samples a fit is cheap and the variances are unsettled, so they are updated twice."""

# Replicates.

REPLICATE_EVERY, PROBE_EVERY, RETEST_EVERY = 4, 8, 3
"""Iterations between replicates of a sample, probes of noise that repeats, and values at a start not yet beaten."""
FIRST_REPLICATES = 2
"""Noise that is stated without its size gets a replicate in each of this many first iterations."""
REFUTED = 3.0
"""A stated standard deviation is given up while the replicates show this many times as much."""
PROBE = 0.1
"""Three points this fraction of a design's spacing apart are too close for f's own curvature to show."""
REPLICATES, PROBES = 100, 12
"""The latest this many bound the noise. Replicates are kept longer, to remember a rare spike."""
SLACK, SLACK_OF_FEW = 3.0, 4.0
"""The noise's variance may exceed what k replicates show by SLACK·(1 + SLACK_OF_FEW / k), and no more."""
OUTLIER = 4.0
"""A value this many deviations from what the others predict is doubted, and replicated."""
SPIKE = 3.0
"""But no value is doubted for an error of up to this many times the largest that a replicate has shown."""

# The design.

CANDIDATES = 16
"""Pairs of opposite candidates, beside two for each variable."""
OCTAVES = (-1.3, 1.0)
"""Their distances from the step's midpoint, as powers of 2: enough for the choice to show which it prefers."""
LARGE, LEAST_ROUND = 12, 4
"""With more variables than this a fit is dear, so a round has n companions rather than n/2. So has a settled one."""
ROUND_OF_FIT = 0.5
"""A round's points take at most this fraction of a fit. A larger batch is filled with repeats."""
SETTLED = 0.1
"""The search has settled when a full fit predicts a decrease below this fraction of the noise."""
CROWDING = 0.3
"""Each point is repeated once more for each fitful of evaluations spent near, rounded up from 1 minus this."""

# The region.

FOLLOW = 0.35
"""The region goes this fraction of the way to the distance that the design prefers, on a log scale."""
TARGET = 1.5
"""Under a faint signal the region grows until the signal is this many times the noise. Wider would add bias."""
SHRINK, EASE, GROW, BLIND_GROWTH = 0.85, 1.1, 1.4, 2.0
"""The region's change in an iteration: if the model misfits, has room to spare, sees a faint signal, or sees none."""
TOLERATED, TOLERATED_FEATURES = 0.1, 0.15
"""Misfit, and short features, below these fractions of the signal do not mislead a step."""
FULL, SPENT = 0.6, 0.35
"""A fit has room to spare if it is this full, and spends under this fraction of its samples beyond the quadratic."""
EVEN, EXACT = 0.2, 1e-5
"""Widening pays only if the noise at the centre is this fraction of that at the surface, and of the signal."""
REACH, LOUD_REACH = 3.0, 1.0
"""The region reaches no further than this many times a variable's size. Under a faint signal, bias would not show."""
BLIND_FOR = 30
"""Under random noise, the reach grows only after this many times n + 1 evaluations have shown no signal."""
WIDEST = 1e7
"""How far to look, in units of the start, for any sign of f under the noise."""
INVISIBLE, STANDS_OUT = 0.25, 5.0
"""A signal below this fraction of random noise is none. Repeatable values show none unless one stands out by this."""
UNIT_CHANGE = 10.0
"""The most by which the unit of f changes in an iteration."""

# The step, and the point to return.

DECISIVE = 4.0
"""One value that differs from the model by this many times the noise overrules it."""
SURE, CERTAIN = 2.0, 4.0
"""A point is better than another by this many standard errors. The start is measured again until the second."""
LEAST_RETESTS, RETESTS = 3, 24
"""Fewer values at the start cannot give their own standard error, and older ones were paired with older trials."""
LOST = 3.0
"""The search goes back once its centre is worse than an earlier one by this many standard errors."""
RESOLUTION = 1e-14
"""The least posterior variance. Anything smaller has been lost to rounding."""
INSIDE, FARTHEST = 1.0, 6.0
"""Within the first distance the present model speaks for an earlier point. Beyond the second it says nothing."""

# Progress and its end.

PROGRESS, HEADWAY = 2.0, 0.1
"""A fall in f of this many times the noise is progress. So is a sure one of this fraction of the whole gain."""
EXPLORING, EXPLORE_AFTER, CONFIRMATIONS = 0.1, 10, 3
"""After this many times n + 1 evaluations without progress, this fraction go far away. A find is measured thrice."""
COLLAPSED, COLLAPSES = 1e-3, 2
"""Under large noise a region of this fraction of x is suspect, and the search restarts. If it recurs, f is sharp."""
REPEATABLE_HASTE = 2.5
"""Where repeats agree, more evaluations only replace the fitted ones, so patience ends this many times sooner."""
ROUNDING_FOR, BRIEFLY_BLIND, LONG_BLIND = 15, 5, 30
"""Gains at rounding level for this many times n + 1 evaluations are convergence, unless f was flat for iterations."""
NEGLIGIBLE = 1e-18
"""A signal below this fraction of the whole gain is convergence on a singular minimum, where regions shrink slowly."""
CORNERED_FOR = 10
"""For this many iterations after a trial without a value, a small region may be the doing of a domain's edge."""
FINEST, UNITS = 1e-15, (1e-280, 1e280)
"""The least region, as a fraction of x, and the range of f's unit, that doubles can hold."""
JUMP_VALUES, JUMP_SHRINKAGE, JUMP_SIZE, JUMP_KEPT = 24, 30.0, 1e-3, 1 / 3
"""f jumps if this many values, in a region this much smaller and below this size, keep this much of their spread."""
WALL, HAIRLINE = 0.3, 1e3
"""A jump of this fraction of f is a wall and not noise. One within this many times rounding is nothing."""

# The standard errors.

MARGIN = 1.4
"""The posterior takes its variances as known, and is read where it is lowest, so its errors are this much too small."""
X_MARGIN = 1.8
"""The minimizer needs more, since it also takes the bias of a slope that is fitted across the whole region."""
DRAWS = 60
"""Quadratics drawn from the posterior: enough to know a standard error to a tenth."""
STENCIL = 0.5
"""Their slopes and curvatures are differences over this distance."""
ESCAPED = 0.25
"""If more than this fraction of them have no minimum within the trust radius's limit, none has been located."""
