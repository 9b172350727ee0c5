"""Names shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = Literal["value", "gradient", "hessian", "compare", "partial_sign"]
Json: TypeAlias = dict[str, Any]

KINDS: tuple[Kind, ...] = ("value", "gradient", "hessian", "compare", "partial_sign")
