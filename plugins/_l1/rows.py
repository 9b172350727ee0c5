"""The problem as one stack of well-scaled rows: unit rows, then constraints, then residuals."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import thalweg as tw

Indices: TypeAlias = NDArray[np.intp]
Data: TypeAlias = Mapping[str, tw.Array]

_CHUNK = 8192


@attrs.frozen(eq=False)
class Rows:
    """Row r has the activity `matrix[r] @ x - target[r]`, and costs `weight[r]` times its size.

    The first `ranges` rows cost nothing, and must stay between `lower` and `upper`.
    """

    matrix: tw.Array
    target: tw.Array
    weight: tw.Array
    lower: tw.Array
    upper: tw.Array

    @property
    def ranges(self) -> int:
        return self.lower.size

    def seen_from(self, x: tw.Array) -> "Rows":
        """The same rows, with this feasible point as their origin."""
        activity, ranges = self.matrix @ x, self.ranges
        target = self.target - activity
        target[:ranges] = 0
        lower, upper = (
            np.minimum(self.lower - activity[:ranges], 0),
            np.maximum(self.upper - activity[:ranges], 0),
        )
        return Rows(self.matrix, target, self.weight, lower, upper)

    def take(self, kept: Indices) -> "Rows":
        """Some of the rows, which must begin with all the ranges."""
        return Rows(self.matrix[kept], self.target[kept], self.weight[kept], self.lower, self.upper)


@attrs.frozen(eq=False)
class Scaled:
    """A problem in units where rows and columns have about length 1. Powers of two keep it exact."""

    rows: Rows
    column: tw.Array
    """The caller's x is `column` times ours."""
    row: tw.Array
    """Our activity is `row` times the caller's."""
    gram: tw.Array
    """Σ w·aaᵀ over the residual rows, in our x."""

    def name(self, row: int) -> tuple[str, int]:
        """A row as the caller knows it."""
        n, ranges = self.column.size, self.rows.ranges
        kind, first = ("bound", 0) if row < n else ("constraint", n) if row < ranges else ("residual", ranges)
        return kind, int(row) - first

    def metric(self) -> tw.Array:
        """L with LLᵀ near the Gram matrix: ‖ℓL‖ tells how much a move ℓ stirs the residuals."""
        ridge = 1e-11 * np.trace(self.gram) or 1.0
        return np.linalg.cholesky(self.gram + ridge * np.eye(self.column.size))


def chunks(count: int) -> Iterator[slice]:
    """Slices that keep the temporaries of a pass over tall data in the cache."""
    return (slice(first, first + _CHUNK) for first in range(0, count, _CHUNK))


def _reciprocal(squares: tw.Array) -> tw.Array:
    """A power of two near 1/√squares, or 1 for 0."""
    power: tw.Array = np.ldexp(1.0, -((np.frexp(squares)[1] + 1) // 2))
    return power


def scale(data: Data) -> Scaled:
    a, g, weights = data["A"], data["G"], data["weights"]
    n = a.shape[1]
    ranges = n + len(g)
    gram = np.zeros((n, n))
    for part in chunks(len(a)):
        gram += (a[part].T * weights[part]) @ a[part]
    squares = gram.diagonal() / (weights.sum() or 1.0)
    if not np.isfinite(gram).all():
        raise tw.ConfigError("A is too large to square in floating point. Divide A and b by a constant.")
    column = _reciprocal(np.where(squares > 0, squares, np.einsum("ij,ij->j", g, g)))
    matrix, row = np.empty((ranges + len(a), n)), np.empty(ranges + len(a))
    matrix[:n], row[:n] = np.eye(n), 1 / column
    for source, first in ((g, n), (a, ranges)):
        for part in chunks(len(source)):
            block = source[part] * column
            factor = _reciprocal(np.einsum("ij,ij->i", block, block))
            here = slice(first + part.start, first + part.start + len(block))
            np.multiply(block, factor[:, None], out=matrix[here])
            row[here] = factor
    if not weights.all():
        matrix[ranges:][weights == 0] = 0  # Such a row never moves, so it never blocks.
    blank = np.zeros(ranges)
    rows = Rows(
        matrix,
        target=np.concatenate([blank, data["b"] * row[ranges:]]),
        weight=np.concatenate([blank, weights / row[ranges:]]),
        lower=np.concatenate([data["x_lower"], data["lower"]]) * row[:ranges],
        upper=np.concatenate([data["x_upper"], data["upper"]]) * row[:ranges],
    )
    return Scaled(rows, column, row, gram * column * column[:, None])


def rank(problem: Scaled) -> int:
    """The rank of the rows of A that have any weight."""
    values = np.linalg.eigvalsh(problem.gram)
    if values[0] > 1e-10 * values[-1]:
        return values.size
    # The Gram matrix squares the condition number, so it cannot tell a hard problem from a singular one.
    residuals, triangle = problem.rows.matrix[problem.rows.ranges :], np.zeros((0, values.size))
    for part in chunks(len(residuals)):
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, residuals[part]]), mode="r"))
    return int(np.linalg.matrix_rank(triangle, rtol=1e-13))
