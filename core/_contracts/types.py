"""Names shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = Literal["value", "gradient", "hessian", "compare", "partial_sign"]
Json: TypeAlias = dict[str, Any]

SEEDS = 2**31
"""A simulation's seeds are below this, so that they fit a signed 32-bit integer in any language."""
KINDS: tuple[Kind, ...] = ("value", "gradient", "hessian", "compare", "partial_sign")
