"""Sparse input to an L1 problem: what stays sparse, what is made dense, and what is too large for either."""

import math
from typing import Any

import numpy as np

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.types import Array

_SMALL_BYTES = 64e6
"""Up to this dense size, A is made dense: the memory is no burden, and every plugin can read it."""
_MOST_BYTES = 4e9
"""Sparse input never grows beyond this unasked. A laptop has about so much to spare."""
_SQUARE_TABLES = 10
"""About how many dense n × n arrays the support method holds at its peak."""


class SparseData(dict[str, Array]):
    """A problem's arrays, with A in compressed sparse rows: "A_data", "A_indices" and "A_indptr"."""

    _whole: Array | None = None

    def __missing__(self, name: str) -> Array:
        """A plugin that asks for "A" itself gets it dense, if that fits."""
        if name != "A":
            raise KeyError(name)
        if self._whole is None:
            from scipy import sparse

            shape = (self["b"].size, self["x_lower"].size)
            rows = sparse.csr_array((self["A_data"], self["A_indices"], self["A_indptr"]), shape=shape)
            self._whole = np.asarray(dense(rows, "A"))
            self._whole.flags.writeable = False
        return self._whole


def as_sparse(raw: Any) -> Any:
    """A SciPy sparse array for a DataFrame of sparse columns, as `get_dummies` makes. Else what was given."""
    if hasattr(raw, "columns") and any(hasattr(each, "fill_value") for each in getattr(raw, "dtypes", ())):
        from scipy import sparse

        columns = (raw.iloc[:, j] for j in range(raw.shape[1]))
        try:
            rows = [
                sparse.csr_array(np.asarray(each).astype(float, casting="same_kind")[None])
                for each in columns
            ]
        except TypeError:
            return raw  # It holds something other than real numbers, which the dense checks will name.
        return sparse.vstack(rows).T
    return raw


def stays_sparse(a: Any) -> bool:
    """Whether A is sparse, and large enough to be kept so. One with too many columns is refused."""
    if not hasattr(a, "tocsr") or a.ndim != 2:
        return False
    rows, n = a.shape
    if (needed := 8 * _SQUARE_TABLES * n * n) > _MOST_BYTES:
        raise ConfigError(
            f"A is sparse, but its {n:,} columns would need about {_size(needed)} of dense tables, above the "
            f"limit of {_size(_MOST_BYTES)}. Use a sparse LP solver, such as scipy.optimize.linprog, or pass "
            "A.toarray() to go on regardless."
        )
    # An entry costs half as much again with its index, so a matrix that is half full saves little.
    return bool(8 * rows * n > _SMALL_BYTES and 2 * a.nnz < rows * n)


def compressed(a: Any) -> Any:
    """A copy in compressed rows of doubles, in the one form that all equal matrices share."""
    from scipy import sparse

    if a.dtype.kind not in "fiub":
        raise ConfigError(f"A must hold real numbers, not {a.dtype}.")
    rows = sparse.csr_array(a, copy=True).astype(np.float64, copy=False)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows


def dense(raw: Any, what: str) -> Any:
    if (needed := 8 * math.prod(raw.shape)) > _MOST_BYTES:
        raise ConfigError(
            f"{what} is sparse, and must be made dense. With shape {raw.shape} that takes {_size(needed)}, "
            f"above the limit of {_size(_MOST_BYTES)}. Pass its .toarray() to go on regardless."
        )
    return raw.toarray()


def _size(count: float) -> str:
    return f"{count / 1e6:,.0f} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"
