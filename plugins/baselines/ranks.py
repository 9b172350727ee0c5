"""Numbers in the order of an oracle's comparisons, for a solver that only ever compares its values."""

import numpy as np

import thalweg as tw


class Ranks:
    """Places each point among the earlier ones by binary insertion, and keeps the run on the first."""

    def __init__(self, run: tw.Run) -> None:
        self._run = run
        self._ranked = [(0.0, run.x)]

    def __call__(self, x: tw.Array) -> float:
        run, ranked = self._run, self._ranked
        if not np.isfinite(x).all():
            run.end(tw.Status.NON_FINITE, "The solver asked about a point that is not finite.")
        low, high = 0, len(ranked)
        while low < high:
            # A new point usually falls among the best few, so the search widens from there.
            middle = min((low + high) // 2, max(run.n // 2, 2 * low))
            sign = run.compare(x, ranked[middle][1])
            if sign == 0:
                return ranked[middle][0]
            low, high = (low, middle) if sign < 0 else (middle + 1, high)
        if low == 0:
            rank = ranked[0][0] - 1
            run.move(x)
        elif low == len(ranked):
            rank = ranked[-1][0] + 1
        else:
            rank = (ranked[low - 1][0] + ranked[low][0]) / 2
        ranked.insert(low, (rank, x.copy()))
        return rank
