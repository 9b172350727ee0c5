"""Every threshold of the regression stage, with its reason. Lengths and f are in the region's units."""

import math

# The first look around.

FIRST_WIDTH = 0.1
"""As a fraction of each variable's size, or of 1 if that is too little to show through the noise."""
SURVEY_ROUNDS, SURVEY_SHRINK = 5, 0.2
"""A width that is too large shrinks by this factor in each round, so by nearly three orders of magnitude in all."""
STEEP = 1e3
"""A width across which f changes this many times more than across the others has run into a wall."""

# The model.

LONG_AXES = 4
"""Terms above the quadratic are too many to fit along every axis, and matter most along the longest."""
DEGREES = (6, 6, 5, 4)
"""For 1, 2, 3 and more variables: as high as keeps the terms to several dozen."""
LEAST_ROWS, ROWS_PER_TERM = 500, 5
"""The numbers that a fit takes in: several for each term, and as many as a millisecond can pay for."""
NEAR = 3.0
"""Samples within this distance, which covers the design, are chosen by age rather than by distance."""
OVERFLOW = 1e6
"""A larger observation says only that there is a wall, and would spoil the normal equations."""
VAGUE = 1e4
"""The prior variance of the terms up to the quadratic: wide, since f changes by about 1."""
PRECISION = 1e-11
"""No observation counts as more exact than this relative variance, which keeps the normal equations solvable."""

# The noise.

DEVIATIONS = 4.0
"""Normal noise all but never exceeds this many standard deviations."""
GAPS = 2.0
"""Other noise is trusted to stay within this many times the largest gap between an observation and its replicate."""
UNMEASURED = 1e-8, 1e-4
"""The first and the largest variance for observations that repeat exactly, and may yet be rounded or rough. Left free,
it would soak up what the polynomial misses, and the region would never shrink."""
FIRST_BIAS = 1e-4
"""The variance of the gradients' bias, as a fraction of their noise's: random gradients are presumed unbiased."""

# The batch.

CANDIDATES, CANDIDATES_PER_PICK = 12, 3
"""Random points from which a batch is picked. More would cost more time than they save evaluations."""
OCTAVES = (-1.3, 1.0)
"""The candidates lie between 2 to these powers from the centre, so that their merit shows the best radius."""
TO_BOUND = 0.6
"""A candidate goes at most this fraction of the way to a bound, which often guards a pole of f."""
FOLLOW = 0.4
"""The region goes this fraction of the way to that radius, in logarithms, since a few picks are a noisy guide."""
FOCUS = (0.2, 1.0)
"""The limits on the radius within which the slope is to be sharpened, which is otherwise half the step."""
IDLE_FRACTION = 0.06
"""Once progress stops, a batch grows to this fraction of the evaluations since, so that fits take little time."""
MOST_PICKS, MOST_PICKS_PER_VARIABLE = 16, 2
"""A batch stays far smaller than a fit, and than the memory in which the run keeps gradients that come with values."""

# The region.

SPOKES = 24
"""Pairs of directions, beyond 2n, along which the model's curvature is read."""
CURVED = 6.0
"""A curvature of this many times the noise is one that a smaller region would still show."""
REACH = 10.0
"""No axis outgrows both x and this many first widths, or on a plateau the region would grow for ever."""
UNIT_CHANGE = 10.0
"""The unit of f changes by no more than this factor at a time, so that one bad fit does little harm."""
SMALLEST = 1e-13
"""A region of this fraction of its largest size is near the end of the digits of x."""
UNITS = (1e-140, 1e140)
"""Beyond these the square of the unit of f would underflow or overflow."""

# The result.

CLEAR_FALL = 3.0
"""A fall of this many times the noise is progress, and renews the patience."""
START_REPEATS = 5
"""The gain is measured from the mean of this many values at the start, where the noise may be quite different."""
SECANT = 0.5
"""A direction whose mean curvature within this distance is not clearly positive may have its minimum anywhere."""
INVOLVED = 0.1
"""Such a direction unpins the variables that it moves by this fraction of the region's extent."""

# The variances, in the order of `variances.Source`. The last four are of the terms of degrees 3 to 6.

FIRST_VARIANCES = (math.nan, math.nan, 1e-4, 1e-6, 1e-4, 1e-5, 1e-6, math.nan, 0.03, 0.01, 1e-4, 1e-5)
"""At first f is taken for nearly quadratic. NaN stands for what is measured."""
LEAST_VARIANCES = (1e-14, 0, 1e-12, 1e-9, 1e-12, 1e-12, 1e-12, 0, 1e-10, 1e-10, 1e-10, 1e-10)
"""A variance changes by factors, so from much lower it would take too many fits to come back."""
MOST_VARIANCES = (math.inf, math.inf, 1, 1, 10, 10, 10, math.inf, 10, 10, 10, 10)
"""Errors beyond these would be larger than f's changes themselves."""
