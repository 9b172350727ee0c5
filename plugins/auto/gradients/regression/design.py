"""Where to sample: a first look around, and then the queries that tell most about the model's slope."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.scales import Scales
from thalweg.plugins.auto.gradients.regression import thresholds as th
from thalweg.plugins.auto.gradients.regression.archive import Archive, PrincipalRegion
from thalweg.plugins.auto.gradients.regression.fit import FieldFit


def survey(run: tw.Run, archive: Archive) -> tuple[tw.Array, float]:
    """A width along each variable over which f is tame, and the typical change in f across one."""
    estimator, x = NoiseEstimator.of(run), run.x[archive.free]
    widths = np.minimum(
        th.FIRST_WIDTH * Scales.of(run).at(run.x)[archive.free], archive.box[1] - archive.box[0]
    )
    slopes, resized = np.zeros((2, x.size)), widths
    due = np.arange(x.size)
    archive.measure(run, x[None], np.ones((1, 2), dtype=bool))
    for _ in range(th.SURVEY_ROUNDS):
        widths, moves = resized, np.diag(resized)[due]
        found = archive.measure(run, x + np.vstack([moves, -moves]), np.ones((2 * due.size, 2), dtype=bool))
        slopes[:, due] = found.gradients.reshape(2, due.size, -1)[:, range(due.size), due]
        changes = np.abs(slopes).mean(axis=0) * widths / 2
        steep = ~(changes < th.STEEP * (np.sort(changes)[(x.size - 1) // 2] or math.inf))
        # A variable near 0 shows nothing of its scale. It grows, by the geometric mean, until f's bend shows.
        faint = np.abs(slopes[0] - slopes[1]) <= th.DEVIATIONS * estimator.gradient_noise / math.sqrt(x.size)
        faint &= widths < th.FIRST_WIDTH / 2
        resized = np.select(
            [steep, faint], [th.SURVEY_SHRINK * widths, np.sqrt(th.FIRST_WIDTH * widths)], widths
        )
        if not (due := np.flatnonzero(steep | faint)).size:
            break
    changes[~np.isfinite(changes)] = 0
    return widths, max(float(np.median(changes)), estimator.noise) or float(changes.max()) or 1.0


def directions(rng: np.random.Generator, count: int, n: int) -> tw.Array:
    spokes = rng.standard_normal((count, n))
    unit: tw.Array = spokes / np.linalg.norm(spokes, axis=1)[:, None]
    return unit


def companions(
    run: tw.Run, fit: FieldFit, region: PrincipalRegion, ends: tw.Array, count: int, repeats: int
) -> tuple[tw.Array, np.ndarray, float]:
    """The most telling of some random queries about a step with these `ends`.

    Returns their points, whether each wants the value and whether the gradient, and their typical radius.
    """
    middle, length = ends.mean(axis=0), float(np.linalg.norm(ends[1] - ends[0]))
    radii = 2 ** run.rng().uniform(*th.OCTAVES, th.CANDIDATES + th.CANDIDATES_PER_PICK * count)
    points = region.outward(middle + directions(run.rng(), radii.size, middle.size) * radii[:, None])
    x = region.outward(middle)
    points = region.inward(points.clip(*(x + th.TO_BOUND * (bound - x) for bound in region.box)))
    worth = fit.worth(points, middle, float(np.clip(length / 2, *th.FOCUS)), repeats)
    if "value" not in run.offers or run.joint:
        worth = np.column_stack([np.full(len(worth), -1), worth[:, 1] + run.joint * worth[:, 0]])
    picks, kinds = np.divmod(np.argsort(-worth.ravel(), kind="stable")[:count], 2)
    return region.outward(points[picks]), np.eye(2, dtype=bool)[kinds], math.exp(np.log(radii[picks]).mean())
