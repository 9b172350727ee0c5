"""A constrained L1 problem: its arrays, checked."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._api.inputs import Faults, as_bounds, as_floats
from thalweg._api.l1_labels import labels, of_bounds, require_agreement
from thalweg._api.l1_sparse import SparseData, as_sparse, compressed, dense, stays_sparse
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.types import Array


class L1Problem(Oracle):
    """Σ w·|Ax - b| under bounds and range constraints. The arguments are those of `minimize_l1`.

    It offers its arrays, as "data", and no query. A large `A` of doubles is not copied, and a large sparse
    one stays sparse.
    """

    def __init__(
        self,
        A: Any,
        b: ArrayLike,
        weights: ArrayLike | None = None,
        bounds: Any = None,
        constraints: Any = None,
    ) -> None:
        a, faults = _design(as_sparse(A)), Faults()
        rows, n = a.shape
        if not rows or not n:
            raise ConfigError(f"A must have at least one row and one column, but has shape {a.shape}.")
        target = faults.attempt(_vector, b, "b", rows)
        weight = np.ones(rows) if weights is None else faults.attempt(_weights, weights, rows)
        columns = labels(A, 1) if getattr(A, "ndim", None) == 2 else None
        self._variables = variables = {"the columns of A": columns, **of_bounds(bounds)}
        box = faults.attempt(_bounds, bounds, n, columns) or (np.full(n, -math.inf), np.full(n, math.inf))
        ranges = faults.attempt(_constraints, constraints, n, variables)
        by_row = {"the index of A": A, "the index of b": b, "the index of weights": weights}
        faults.attempt(require_agreement, {name: labels(each) for name, each in by_row.items()})
        faults.attempt(require_agreement, variables)
        faults.settle()
        self._a = a
        names = ("b", "weights", "G", "lower", "upper", "x_lower", "x_upper")
        rest = dict(zip(names, (target, weight, *ranges, *box), strict=True))
        if isinstance(a, np.ndarray):
            self._data = {"A": a, **rest}
        else:
            self._data = SparseData(A_data=a.data, A_indices=a.indices, A_indptr=a.indptr, **rest)
        self._data.update({name: array.view() for name, array in self._data.items()})
        for array in self._data.values():
            array.setflags(write=False)

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"data"})

    @property
    def data(self) -> Mapping[str, Array]:
        return self._data

    def value(self, x: ArrayLike) -> float:
        """The objective at x, feasible or not."""
        require_variables(self, x, "x")
        data = self._data
        return float(data["weights"] @ np.abs(self._a @ np.asarray(x, dtype=np.float64) - data["b"]))


def require_variables(problem: L1Problem, x: Any, what: str) -> None:
    """Refuse a point whose labels are not those of the problem's variables."""
    require_agreement({**problem._variables, f"the index of {what}": labels(x)})


def _design(raw: Any) -> Any:
    if not stays_sparse(raw):
        return _matrix(raw, "A", column=True)
    a = compressed(raw)
    for entry in np.flatnonzero(~np.isfinite(a.data))[:1]:
        row = a.indptr.searchsorted(entry, side="right") - 1
        raise _not_finite("A", (row, a.indices[entry]), a.data[entry])
    return a


def _bounds(raw: Any, n: int, columns: Any) -> tuple[Array, Array] | None:
    if labels(raw) is not None:
        return as_bounds(raw.to_numpy(), n)  # A DataFrame would give its columns' names as its items.
    if columns is not None and columns.dtype.kind not in "iu" and isinstance(raw, list | tuple):
        # With two variables, (lower, upper) has the shape of a pair for each, and would be read as that.
        sides = [index for each in raw if (index := labels(each)) is not None]
        if any(set(index) == set(columns) for index in sides):
            raise ConfigError(
                "bounds takes a (lower, upper) pair for each variable, not a Series for each side. "
                "Pass pandas.concat([lower, upper], axis=1)."
            )
    return as_bounds(raw, n)


def _floats(raw: Any, what: str) -> Array:
    if hasattr(raw, "toarray"):
        raw = dense(raw, what)
    elif hasattr(raw, "to_numpy") and np.asarray(raw).dtype == object:
        raw = np.where(raw.isna(), math.nan, np.asarray(raw))  # pandas's NA is no float.
    elif hasattr(raw, "filled"):
        raw = raw.astype(float).filled(math.nan)
    if hasattr(raw, "__array__") and (array := np.asarray(raw)).dtype == np.float64:
        return array
    return as_floats(raw, what)


def _require_finite(array: Array, what: str) -> None:
    if math.isfinite(array.sum()) or (finite := np.isfinite(array)).all():
        return
    where = np.unravel_index(finite.argmin(), array.shape)
    raise _not_finite(what, where, array[where])


def _not_finite(what: str, where: tuple[Any, ...], value: Any) -> ConfigError:
    column = f", column {where[1]}" if len(where) == 2 else ""
    found = "NaN" if math.isnan(value) else value
    return ConfigError(f"{what} must be finite, but row {where[0]}{column} holds {found} (counting from 0).")


def _matrix(raw: Any, what: str, *, column: bool) -> Array:
    array = _floats(raw, what)
    if array.ndim == 1:
        array = array[:, None] if column else array[None, :]
    if array.ndim != 2:
        raise ConfigError(f"{what} must be a matrix, but has shape {array.shape}.")
    with np.errstate(all="ignore"):
        _require_finite(array, what)
    return array


def _vector(raw: Any, what: str, rows: int) -> Array:
    array = _floats(raw, what)
    if array.shape not in ((rows,), (rows, 1)):
        raise ConfigError(f"{what} must have one number for each of the {rows} rows of A, not {array.shape}.")
    with np.errstate(all="ignore"):
        _require_finite(array.ravel(), what)
    return array.ravel()


def _weights(raw: Any, rows: int) -> Array:
    weights = _vector(np.full(rows, raw) if np.isscalar(raw) else raw, "weights", rows)
    if weights.min() < 0:
        row = int((weights < 0).argmax())
        raise ConfigError(f"weights must not be negative, but row {row} holds {weights[row]}.")
    return weights


def _constraints(raw: Any, n: int, variables: dict[str, Any]) -> tuple[Array, Array, Array]:
    """G and its limits. The labels of G's columns are added to `variables`."""
    if raw is None or (isinstance(raw, list | tuple) and not raw):
        return np.empty((0, n)), np.empty(0), np.empty(0)
    if isinstance(raw, list | tuple) and all(hasattr(each, "lb") for each in raw):
        gs, lowers, uppers = zip(*(_constraints(each, n, variables) for each in raw), strict=True)
        return np.vstack(gs), np.concatenate(lowers), np.concatenate(uppers)
    parts = (raw.A, raw.lb, raw.ub) if hasattr(raw, "lb") and hasattr(raw, "A") else raw
    if not isinstance(parts, list | tuple) or len(parts) != 3:
        raise ConfigError(f"constraints must be (G, lower, upper) or a LinearConstraint, not {raw!r:.60}.")
    g = _matrix(parts[0], "The constraints' G", column=False)
    if g.shape[1] != n:
        raise ConfigError(f"The constraints' G must have the {n} columns of A, but has shape {g.shape}.")
    lower, upper = _side(parts[1], "lower", len(g), -math.inf), _side(parts[2], "upper", len(g), math.inf)
    rows = labels(parts[0]) if getattr(parts[0], "ndim", None) == 2 else None
    limits = {"the index of lower": labels(parts[1]), "the index of upper": labels(parts[2])}
    require_agreement({"the index of the constraints' G": rows, **limits})
    name, columns = "the columns of the constraints' G", labels(parts[0], -1)
    require_agreement({name: variables.get(name), "those of a later G": columns})
    if columns is not None:
        variables[name] = columns
    if (wrong := ~(lower <= upper) | (lower == math.inf) | (upper == -math.inf)).any():
        row = int(wrong.argmax())
        ends = f"lower {lower[row]}, upper {upper[row]}".replace("nan", "NaN")
        raise ConfigError(f"Constraint row {row} admits no point: {ends}.")
    return g, lower, upper


def _side(raw: Any, what: str, rows: int, missing: float) -> Array:
    if isinstance(raw, list | tuple):
        raw = [missing if each is None else each for each in raw]
    side = _floats(missing if raw is None else raw, f"The constraints' {what}").ravel()
    if side.size not in (1, rows):
        raise ConfigError(f"The constraints' {what} must have 1 or {rows} numbers, not {side.size}.")
    return np.broadcast_to(side, (rows,)).copy()
