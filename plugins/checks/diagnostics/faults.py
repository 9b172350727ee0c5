"""The test of a gradient: does one fault predict by how much it misses the changes in f?

Whatever its size, normal noise lands within a fraction r of a prediction with a chance of about r/2 at most. So
each segment can bet on the prediction without knowing the noise, and the log of the winnings is the evidence.
"""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw

_EVEN, _CLOSEST = 1 / 3, 0.02
"""A segment pays _EVEN / r, for r held between _CLOSEST and 1. Under noise that averages less than 1."""
_PER_OCTAVE = 5.5
"""The most evidence from misses of one size. A jump or one lucky value repeats a miss, but cannot scale it."""
_ENOUGH = 9.0
"""The evidence needed, besides the log of the number of faults tried."""
_LEAD = 5.0
"""A fault is named if its evidence leads every other's by this much."""
_CLEAREST = 20
"""The most by which a miss that stands clear of the measured noise multiplies its payout."""
_GUESSES = 16
"""At most this many misses, mostly the largest, each suggest a size for every fault."""


class Segments(NamedTuple):
    """Steps between evaluated points, one to a row."""

    move: tw.Array
    gradient: tw.Array
    change: tw.Array
    slack: tw.Array
    """How far a right gradient may miss the change through curvature, kinks and rounding."""
    clarity: tw.Array
    """How many times the miss exceeds what the noise near it, in values or gradients, could cause."""
    lines: tw.Array

    @property
    def expected(self) -> tw.Array:
        return np.asarray((self.gradient * self.move).sum(axis=1))


class Fault(NamedTuple):
    evidence: float
    """Beyond what is needed."""
    kind: str
    """"factor", "component", "offset" or "swap"."""
    component: int
    size: float
    """What f's slope has beyond the gradient's: a fraction of it, or for an offset an amount."""
    lines: tuple[int, int]


def find(segments: Segments, *, by_component: bool = True) -> Fault | None:
    """The fault that the segments support best, if they support any."""
    move, gradient, change, slack, clarity, lines = segments
    expected, n = segments.expected, move.shape[1]
    miss = change - expected
    misfits = np.flatnonzero((np.abs(miss) > slack) & (change != 0))
    if len(misfits) < 2:
        return None
    # The miss that each fault would cause at size 1, one fault to a column.
    effects, names = expected[:, None], [("factor", 0)]
    if by_component:
        effects = np.hstack([effects, gradient * move, move, -np.diff(gradient) * np.diff(move)])
        names += [(kind, i) for kind in ("component", "offset", "swap") for i in range(n - (kind == "swap"))]
    needed = _ENOUGH + math.log(4 * n)
    # Noise hides a fault from the small changes, and a local fault shows only for a time.
    orders = np.argsort(np.abs(change)), np.arange(len(miss))
    ranked = misfits[np.argsort(-np.abs(miss[misfits]))]
    best: dict[int, tuple[float, Fault]] = {}
    for guess in ranked[np.unique(np.geomspace(1, len(ranked), _GUESSES).astype(int)) - 1]:
        sizes = miss[guess] / effects[guess]
        sizes[1 + 2 * n :] = 1  # A swap has no size.
        scores = _scores(effects * sizes, miss[:, None], change[:, None], slack[:, None])
        scores += (scores > 0) * np.log(np.clip(clarity, 1, _CLEAREST))[:, None]
        for order in orders:
            totals = np.vstack([np.zeros(len(names)), scores[order].cumsum(axis=0)])
            gains = totals - np.minimum.accumulate(totals)
            for j in np.flatnonzero(gains.max(axis=0) > needed - _LEAD).tolist():
                end = int(gains[:, j].argmax())
                if (gain := gains[end, j]) > best.get(j, (0,))[0]:
                    run = order[totals[: end + 1, j].argmin() : end]
                    run = run[scores[run, j] > 0]
                    octaves = np.unique(np.floor(np.log2(np.abs(miss[run]))), return_inverse=True)[1]
                    evidence = min(gain, np.minimum(np.bincount(octaves, scores[run, j]), _PER_OCTAVE).sum())
                    size = float(np.median(miss[run] / effects[run, j]))
                    span = int(lines[run].min()), int(lines[run].max())
                    best[j] = gain, Fault(evidence - needed, names[j][0], names[j][1], size, span)
    leaders = sorted(best.values(), reverse=True)
    if not leaders or (evidence := max(fault.evidence for _, fault in leaders)) <= 0:
        return None
    gain, fault = leaders[0]
    if fault.kind != "factor" and len(leaders) > 1 and gain < leaders[1][0] + _LEAD:
        # Along one line every fault looks like a factor.
        within = misfits[(lines[misfits, 0] >= fault.lines[0]) & (lines[misfits, 1] <= fault.lines[1])]
        size = best[0][1].size if 0 in best else float(np.median(miss[within] / expected[within]))
        fault = Fault(evidence, "factor", 0, size, fault.lines)
    return fault._replace(evidence=evidence)


def _scores(predicted: tw.Array, miss: tw.Array, change: tw.Array, slack: tw.Array) -> tw.Array:
    """The log of each segment's payout. One whose slack would hide the fault does not bet."""
    # That f hardly changes is no prediction: rounding, ripples and noisy gradients all bring it about.
    distance = np.abs(miss - predicted) / np.minimum(np.abs(predicted), np.abs(change))
    payout = _EVEN / np.fmax(np.fmin(distance, 1), _CLOSEST)
    return np.where((np.abs(predicted) > slack) & np.isfinite(predicted), np.log(payout), 0.0)
