"""What, beside its configuration and its answers, a run's path depends on."""

import functools
import hashlib
import platform
from importlib import metadata

import numpy as np

_PROBE = 48
"""The order of a matrix large enough to go through the processor's own kernels, and small enough to cost nothing."""


@functools.cache
def versions() -> dict[str, str]:
    return {
        "thalweg": metadata.version("thalweg"),
        "numpy": np.__version__,
        "scipy": metadata.version("scipy"),
        "python": platform.python_version(),
        "arithmetic": _arithmetic(),
    }


def is_ours(written: object) -> bool:
    """Whether a log with these versions must replay here bit for bit."""
    return written == versions()


def _arithmetic() -> str:
    """A digest of how this machine rounds, which differs with the processor and its linear algebra library."""
    a = np.sin(np.arange(_PROBE**2, dtype=np.float64) ** 2).reshape(_PROBE, _PROBE)
    results = (a @ a.T, a @ a[0], np.vecdot(a, a), np.linalg.eigh(a + a.T)[1], np.exp(a), np.log(a + 2))
    return hashlib.sha256(b"".join(each.tobytes() for each in results)).hexdigest()[:8]
