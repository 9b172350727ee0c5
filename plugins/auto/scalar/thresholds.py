"""The scalar search's thresholds. A variable's *size* is |x| plus its typical size, unless f asks for less."""

import math

from thalweg.plugins._numerics import EPS

GOLDEN = (3 - math.sqrt(5)) / 2
"""The fraction of an interval at which golden section cuts it."""
GROWTH = 1 / GOLDEN
"""The least ratio of successive steps outward. It leaves the best point at a golden section of the bracket."""
ACCELERATION = 0.25
"""Far from the start that ratio is this power of the distance, so twenty decades take twenty steps."""
LEVEL_GROWTH = 10.0
"""The ratio of successive steps across level ground, where there is no bracket to keep in proportion."""
SMALL_START = 1e-3
"""A start below this gives the variable's units. A larger one may be a rough guess at a number of order 1."""
HUGE = 1e15
"""Bounds this many sizes apart stand for no bounds: their midpoint cannot hold a digit of the start."""
DECADES = 30.0
"""A gap of this many sizes is cut at its geometric mean, since the minimum may lie in any of its decades."""
FROM_BOUND = 0.02
"""A best point on a bound is most likely the minimizer, so the interval closes on it by this fraction."""
OPENING = 3
"""Until there are this many points, a start on a bound or at 0 has not earned the benefit of the doubt."""
BESIDE = 1e-6
"""A point beside a bound is this fraction of a size from it: far enough for a slope to show through rounding."""
NARROW_BOUNDS = 100.0
"""A size counts as at most this many widths of the bounds. Narrow bounds say that late digits matter."""
STEEP = 1e-4
"""The typical size is at most the distance over which f changes by this fraction, whatever the start suggests."""
FINEST = EPS * EPS
"""The least step, in typical sizes. It ends the search for a minimum at 0, which has no relative accuracy."""
NEAR_ZERO = 1e-6
"""Within this many typical sizes of 0, it is quicker to try 0 than to approach it."""
TIE = 4 * EPS
"""Values that differ by this fraction or less say nothing of which way is down."""
NEAR = 1e-2
"""Within this fraction of its size, a smooth f is close to a parabola."""
CENTRED = 0.25
"""A parabola confirms x if its vertex is within this fraction of the way to its nearer point. At an
inflection the fraction is a half."""
HIDDEN_STAIR = 0.25
"""Ties on two sides of a valley may have a lower stair between them, if it can be this fraction of their span."""
SHRUNK = 0.2
"""Once points span this fraction of all those seen, they are expected to lie where f is convex."""
NEGLIGIBLE = 1e-12
"""Noise below this fraction of f's change over a size moves a smooth minimum by a millionth of that size."""
TRACE = 0.1
"""A survey that finds less than this fraction of a hill's height has missed most of the noise."""
CLOSE = 1e-4
"""Sharpness is judged at every point within this fraction of a size, since a ripple's trough is smooth."""
SHARPER, FURTHER = 2.0, 4.0
"""No convex f is this many times steeper up to one point than up to another, this many times further out."""
RUNGS, LOWEST_RUNG = 4.0, 1e-6
"""To tell a cusp from noise, f must rise at distances in this ratio, from this fraction of a size upward."""
LEVEL_SCAN, FINITE_SCAN = 40, 600
"""How many points are tried for a value that differs, and for one that is finite. Without the second there
is no answer at all, so it goes on until it has seen every 500th of the interval."""
COUNT_REPEATS = 8
"""A count often repeats by chance, so a plateau of whole numbers is measured this many times."""
