"""Fitting the model to the samples, in the scales that suit them best."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.evidence import FitFailed
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.frame import Frame
from thalweg.plugins.auto.values.regression.local_noise import LocalNoiseFactor
from thalweg.plugins.auto.values.regression.model import Data, RegressionModel
from thalweg.plugins.auto.values.regression.samples import Samples
from thalweg.plugins.auto.values.regression.variances import ABSOLUTE, Variances


@attrs.frozen
class ValueFit:
    """A model, together with the coordinates and the units in which it was fitted."""

    model: RegressionModel
    frame: Frame
    level: float
    unit: float
    noise_factor: LocalNoiseFactor
    used: np.ndarray
    """The samples that were fitted."""
    nearby: float
    """The evaluations that have been spent near the centre."""


def fit(samples: Samples, frame: Frame, variances: Variances, centre: tw.Array, turn: int) -> ValueFit:
    """Fit, try other scales if it is their `turn`, and let the variances and the samples learn from the result."""
    level, unit = variances.level, variances.unit
    used, nearby = samples.choose(np.linalg.norm(frame.inward(samples.x[: samples.size]), axis=1))
    used = used[samples.rows["y"][used] - level < th.HIGHEST * max(unit, variances.deviation())]
    if not used.size:
        raise FitFailed
    model = _model(samples, used, frame, variances)
    outgrown = frame.logarithmic & (np.abs(centre[frame.axes.free]) > th.OUTGROWN * frame.axes.knees)
    scales = frame.logarithmic & ~outgrown if outgrown.any() else _other_scales(frame, centre, turn)
    if variances.estimator.random and turn and (scales != frame.logarithmic).any():
        other = frame.with_scales(centre, scales)
        rival = _model(samples, used, other, variances)
        if outgrown.any() or rival.evidence > model.evidence + th.ODDS:
            model, frame = rival, other
    variances.learn(model.proposed, model.data.y)
    rows = samples.rows
    rows["expected"][used] = level + (model.adjusted - model.residuals) * unit
    rows["vagueness"][used] = model.vagueness * unit
    # Widen each value's error until it is no outlier beside what the others predict.
    excess = (rows["doubt"][used] / unit) ** 2 - model.spreads + (model.residuals / variances.outlier()) ** 2
    rows["doubt"][used] = np.sqrt(np.maximum(excess, 0)) * unit
    if variances.estimator.random:
        rows["error"][used] = model.data.noise_factor * model.residuals**2 / model.spreads
        rows["weight"][used] = (model.variances[ABSOLUTE:] @ model.data.scatter[-2:] / model.spreads) ** 2
    noise_factor = LocalNoiseFactor(model.data.z, rows["error"][used], rows["weight"][used])
    variances.noise_factor = float(noise_factor(frame.inward(centre)[None])[0])
    return ValueFit(model, frame, level, unit, noise_factor, used, nearby)


def _model(samples: Samples, used: np.ndarray, frame: Frame, variances: Variances) -> RegressionModel:
    rows, level, unit = samples.rows[used], variances.level, variances.unit
    z, y, repeats = frame.inward(samples.x[used]), (rows["y"] - level) / unit, rows["repeats"]
    likely = variances.likely(y, (rows["expected"] - level) / unit, repeats)
    largest = variances.heights(y) + variances.heights(likely)
    vagueness = np.where(np.isnan(rows["vagueness"]), min(variances.noise(), 1) / 2, rows["vagueness"] / unit)
    heights = variances.heights(likely, np.minimum(vagueness, largest))
    noise_factor = LocalNoiseFactor(z, rows["error"], rows["weight"]).at_samples()
    scatter = variances.scatter(z, likely, heights, noise_factor / repeats)
    known = variances.rounding(y) + (rows["doubt"] / unit) ** 2
    return RegressionModel(
        Data(z, y, repeats, rows["group"], noise_factor, scatter, known), frame.common(), variances.sizes
    )


def _other_scales(frame: Frame, centre: tw.Array, turn: int) -> np.ndarray:
    """The variables to try on log scales: by turns all of them, none, and the present ones with one changed."""
    now, sizes = frame.logarithmic, np.abs(centre[frame.axes.free])
    relative = frame.extent(centre) / sizes
    wide = (relative > th.SCALE_MATTERS[0]) & (now | (relative < th.SCALE_MATTERS[1]))
    one = wide & (np.arange(frame.n) == turn // 2 % frame.n)
    return np.asarray([now ^ one, now | wide, now ^ one, now & ~wide][turn % 4])
