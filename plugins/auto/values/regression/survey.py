"""The first look around: how far the variables must move for f to change clearly."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.first_round import FirstRound, distinct, first_moves, spread
from thalweg.plugins.auto.values.regression.frame import Frame
from thalweg.plugins.auto.values.regression.samples import Samples


@attrs.frozen
class Survey:
    run: tw.Run
    samples: Samples
    x: tw.Array
    value: float

    def known(self) -> tuple[Frame, float] | None:
        """Take in the known data. If the latest surround x, return the region that they fill, and f's usual change."""
        run, opening = self.run, self.run.shared(FirstRound)
        points, values = distinct(*(each[-len(self.samples.x) + 1 :] for each in run.known))
        for point, value in zip(points, values, strict=True):
            if value != self.value or (point != self.x).any():
                self.samples.add(point, value, 1, math.nan, value)
        # A wrong row is to be doubted. A replicate of it would pass its error off as a spike of noise.
        self.samples.rows["replicated"][1 : self.samples.size] = True
        frame = opening.filled(run, self.x)
        if frame is None or not (change := self._change(opening.latest(run)[1])):
            return None
        return frame, max(change, NoiseEstimator.of(run).noise)

    def region(self) -> tuple[Frame, float]:
        """The first region, and the usual change in f across it."""
        run, x = self.run, self.x
        if run.noise and (found := self._wide()):
            return found
        estimator, scales, (lower, upper) = NoiseEstimator.of(run), Scales.of(run), box_of(run)
        free, sizes, room = free_variables(run), scales.at(x), upper - lower
        widths = np.minimum(th.FIRST_WIDTH * sizes if scales.widths is None else scales.widths, room / 4)
        positive = ((lower >= 0) & (x > lower) & (upper >= th.SPAN * x))[free] & bool(estimator.random)
        # On the surface of a ball, each of n variables has moved by 1/√n of the radius.
        root, noise = math.sqrt(free.size), estimator.noise
        if estimator.random and self._nearby(Frame.around(run, x, widths * root)) < th.LOUD * noise:
            self._one_by_one(widths, free[(widths[free] < th.SMALL * th.FIRST_WIDTH) & ~positive])
            sizes = scales.at(x)
            sizes = np.where(room < math.inf, np.clip(room / th.BOX, sizes, th.BOX * sizes), sizes)
            frame = Frame.around(
                run,
                x,
                np.minimum(
                    (th.SEEDED_WIDTH if self.samples.seeded else th.LOUD_WIDTH) * sizes * root, room / 2
                ),
            )
            frame = frame.with_scales(x, positive)
            if (change := self._together(frame, math.ceil(max(free.size, run.batch - 1) / 2))) < math.inf:
                return frame, max(change, noise)
        change = max(self._one_by_one(widths, free), noise, DOUBLE_NOISE * abs(self.value), th.UNITS[0] / EPS)
        return Frame.around(run, x, widths).with_scales(x, positive), change

    def _wide(self) -> tuple[Frame, float] | None:
        """The region for noise that the caller has stated, which needs no test. None if f is not finite there."""
        run, (lower, upper), n = self.run, box_of(self.run), free_variables(self.run).size
        moves, values = first_moves(run, self.x), run.shared(FirstRound).around(run, self.x)
        if values.size < n / 2:
            count = run.batch * math.ceil((n + 1) / run.batch)
            values = self.samples.measure(run, spread(run, self.x, moves, count))
        if (change := self._change(values)) == math.inf:
            return None
        frame = Frame.around(run, self.x, np.minimum(moves * math.sqrt(n), (upper - lower) / 2))
        return frame, max(change, NoiseEstimator.of(run).noise) or abs(self.value) or 1.0

    def _change(self, values: tw.Array) -> float:
        return float(np.median(np.abs(values - self.value)))

    def _nearby(self, frame: Frame) -> float:
        """The usual change in f across this first, narrow region. The first round may have shown it already."""
        values = self.run.shared(FirstRound).around(self.run, self.x)
        return self._change(values) if values.size > 1 else self._together(frame, 1)

    def _together(self, frame: Frame, pairs: int) -> float:
        """The usual change in f at opposite points of the region's surface, at which every variable has moved."""
        signs = self.run.rng().choice([-1, 1], (pairs, frame.n)) / math.sqrt(frame.n)
        if pairs > 1:
            signs[0] = frame.common()
        values = self.samples.measure(
            self.run, frame.outward(np.hstack([signs, -signs]).reshape(-1, frame.n))
        )
        return self._change(values)

    def _one_by_one(self, widths: tw.Array, variables: np.ndarray) -> float:
        """Adjust `widths` until each of those variables changes f clearly but not wildly. Returns the usual change."""
        run, (lower, upper) = self.run, box_of(self.run)
        noise, scales, room = NoiseEstimator.of(run).noise, Scales.of(run), upper - lower
        changes, tries, narrowed = np.full(run.n, math.inf), np.zeros(run.n), np.zeros(run.n, dtype=bool)
        open_, usual = np.isin(np.arange(run.n), variables), 0.0
        while open_.any():
            changes[open_] = self._changes(np.flatnonzero(open_), widths)
            known = np.sort(changes[changes < math.inf])
            usual = float(known[(known.size - 1) // 2]) if known.size else 0.0
            wild = changes > max(th.WILD * max(abs(self.value), noise), th.UNUSUAL * usual)
            tiny = (
                ~narrowed
                & (widths < np.minimum(th.SMALL, room / (4 * th.WILD)))
                & (changes <= th.WILD * noise)
            )
            tries += open_ & ~tiny
            unclear = (changes <= th.CLEAR * noise) & (tries < th.TRIES - 1) & (4 * th.WIDER * widths < room)
            factors = np.select([~open_, wild, tiny, unclear], [1.0, th.NARROWER, th.WILD, th.WIDER], 1.0)
            widths *= factors
            scales.typical = np.where(open_ & tiny, np.maximum(scales.typical, widths), scales.typical)
            narrowed |= wild
            open_ = (factors != 1) & (tries < th.TRIES)
        return usual

    def _changes(self, variables: np.ndarray, widths: tw.Array) -> tw.Array:
        """For each variable, the larger finite change in f at two points along it that the bounds allow."""
        lower, upper = box_of(self.run)
        points = np.tile(self.x, (variables.size, 2, 1))
        for pair, i in zip(points, variables, strict=True):
            ends = self.x[i] + widths[i] * np.array([1, -1, 2, -2])
            pair[:, i] = ends[(lower[i] <= ends) & (ends <= upper[i])][:2]
        values = self.samples.measure(self.run, points.reshape(-1, self.run.n))
        less, more = np.sort(np.abs(values - self.value).reshape(-1, 2)).T
        return np.where(more < math.inf, more, less)
