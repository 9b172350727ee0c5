"""The problem as one stack of well-scaled rows: unit rows, then constraints, then residuals."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import thalweg as tw

Indices: TypeAlias = NDArray[np.intp]
Data: TypeAlias = Mapping[str, tw.Array]
Matrix: TypeAlias = Any
"""An array, or a SciPy array of compressed sparse rows."""

_CHUNK = 8192
_SPARSE_CELLS = 2**18
"""Entries of a sparse matrix that are made dense at one time: 2 MB."""


@attrs.frozen(eq=False)
class Rows:
    """Row r has the activity `matrix[r] @ x - target[r]`, and costs `weight[r]` times its size.

    The first `ranges` rows cost nothing, and must stay between `lower` and `upper`.
    """

    matrix: Matrix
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


def design(data: Data) -> Matrix:
    """A, which an `L1Problem` offers either dense or as compressed sparse rows."""
    if "A_data" not in data:
        return data["A"]
    from scipy import sparse

    shape = data["b"].size, data["x_lower"].size
    return sparse.csr_array((data["A_data"], data["A_indices"], data["A_indptr"]), shape=shape)


def dense(matrix: Matrix) -> tw.Array:
    array: tw.Array = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    return array


def chunks(matrix: Matrix) -> Iterator[slice]:
    """Slices of rows that keep the temporaries of a pass over tall data in the cache."""
    count, n = matrix.shape
    size = _CHUNK if isinstance(matrix, np.ndarray) else max(_SPARSE_CELLS // n, n)
    return (slice(first, first + size) for first in range(0, count, size))


def _reciprocal(squares: tw.Array) -> tw.Array:
    """A power of two near 1/√squares, or 1 for 0."""
    power: tw.Array = np.ldexp(1.0, -((np.frexp(squares)[1] + 1) // 2))
    return power


def scale(data: Data) -> Scaled:
    a, g, weights = design(data), data["G"], data["weights"]
    n = a.shape[1]
    ranges = n + len(g)
    gram = np.zeros((n, n))
    for part in chunks(a):
        gram += dense((a[part].T * weights[part]) @ a[part])
    squares = gram.diagonal() / (weights.sum() or 1.0)
    if not np.isfinite(gram).all():
        raise tw.ConfigError("A is too large to square in floating point. Divide A and b by a constant.")
    column = _reciprocal(np.where(squares > 0, squares, np.einsum("ij,ij->j", g, g)))
    matrix, row = (_stack if isinstance(a, np.ndarray) else _stack_sparse)(a, g, column, weights == 0)
    blank = np.zeros(ranges)
    rows = Rows(
        matrix,
        target=np.concatenate([blank, data["b"] * row[ranges:]]),
        weight=np.concatenate([blank, weights / row[ranges:]]),
        lower=np.concatenate([data["x_lower"], data["lower"]]) * row[:ranges],
        upper=np.concatenate([data["x_upper"], data["upper"]]) * row[:ranges],
    )
    return Scaled(rows, column, row, gram * column * column[:, None])


def _stack(a: Matrix, g: tw.Array, column: tw.Array, idle: NDArray[np.bool]) -> tuple[Matrix, tw.Array]:
    """The scaled rows, and the factor of each. Idle residuals become 0: they never move, so they never block."""
    n = column.size
    ranges = n + len(g)
    matrix, row = np.empty((ranges + len(a), n)), np.empty(ranges + len(a))
    matrix[:n], row[:n] = np.eye(n), 1 / column
    for source, first in ((g, n), (a, ranges)):
        for part in chunks(source):
            block = source[part] * column
            factor = _reciprocal(np.einsum("ij,ij->i", block, block))
            here = slice(first + part.start, first + part.start + len(block))
            np.multiply(block, factor[:, None], out=matrix[here])
            row[here] = factor
    matrix[ranges:][idle] = 0
    return matrix, row


def _stack_sparse(
    a: Matrix, g: tw.Array, column: tw.Array, idle: NDArray[np.bool]
) -> tuple[Matrix, tw.Array]:
    from scipy import sparse

    ranges, row = _stack(np.empty((0, column.size)), g, column, idle[:0])
    residuals = a @ sparse.diags_array(column)
    factor = _reciprocal(residuals.power(2).sum(axis=1))
    residuals.data *= np.repeat(np.where(idle, 0.0, factor), np.diff(residuals.indptr))
    return sparse.vstack([sparse.csr_array(ranges), residuals], format="csr"), np.concatenate([row, factor])


def rank(problem: Scaled) -> int:
    """The rank of the rows of A that have any weight."""
    values = np.linalg.eigvalsh(problem.gram)
    if values[0] > 1e-10 * values[-1]:
        return values.size
    # The Gram matrix squares the condition number, so it cannot tell a hard problem from a singular one.
    residuals, triangle = problem.rows.matrix[problem.rows.ranges :], np.zeros((0, values.size))
    for part in chunks(residuals):
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, dense(residuals[part])]), mode="r"))
    return int(np.linalg.matrix_rank(triangle, rtol=1e-13))
