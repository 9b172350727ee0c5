"""The scales behind unit="start", which make one noise level comparable across test problems."""

import math

import numpy as np

import thalweg as tw


def value_scale(oracle: tw.Oracle, name: str) -> float:
    """f(x₀) - f* at the problem's first start."""
    if not (
        isinstance(oracle, tw.Problem)
        and len(oracle.starts)
        and oracle.minimum is not None
        and "value" in oracle.offers
    ):
        raise _refusal(name, "needs a test problem with values, a published start and a known minimum")
    return _usable(oracle.value(_first_start(oracle)) - oracle.minimum, name, "f(x0) - f*")


def gradient_scale(oracle: tw.Oracle, name: str) -> float:
    """‖∇f(x₀)‖ at the problem's first start."""
    if not (isinstance(oracle, tw.Problem) and len(oracle.starts) and "gradient" in oracle.offers):
        raise _refusal(name, "needs a test problem with a gradient and a published start")
    return _usable(math.hypot(*oracle.gradient(_first_start(oracle))), name, "the gradient's norm at x0")


def _first_start(problem: tw.Problem) -> tw.Array:
    return np.array(problem.starts[0], dtype=float)


def _usable(scale: float, name: str, what: str) -> float:
    # A scale of zero would turn the noise off without a word.
    if not 0 < scale < math.inf:
        raise _refusal(name, f"scales by {what}, which is {scale} here")
    return float(scale)


def _refusal(name: str, reason: str) -> tw.NotApplicableError:
    return tw.NotApplicableError(f"{name} with unit='start' {reason}. Use unit='absolute'.")
