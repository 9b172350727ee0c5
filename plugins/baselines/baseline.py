"""What the baselines share: how they are named, loaded, silenced and refused."""

import contextlib
import importlib
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import attrs
import numpy as np

import thalweg as tw

UNLIMITED = 2**31 - 1
"""The largest limit that compiled solvers can hold."""
_NOISY_MODULES = r"(scipy|cma|pybobyqa|pybads|nlopt|gpyreg|simopt|thalweg\.plugins\.baselines)\b"
_UNUSED_REMEDIES = re.compile(r", retries=0, repeats=1(, difference_step=None)?\)$")


class Baseline(tw.Method, tw.Solver):
    """Another package's solver. It keeps no state between runs."""

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        """A solver can register without being a Method, but programs may ask the built-in ones for their recipe."""
        return tw.Recipe(self)

    @property
    def spec(self) -> str:
        """Remedies that are all off are left out, so that a log which does not name them still resumes."""
        return _UNUSED_REMEDIES.sub(")", super().spec)


def options_field() -> Any:
    def validate(baseline: Baseline, _: object, value: object) -> None:
        if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
            raise tw.ConfigError(f"options of {baseline.name} must be a dict with text keys, not {value!r}.")

    return attrs.field(factory=dict, validator=validate)


def count_field(least: int) -> Any:
    """A whole number, whose default is its least value."""
    return attrs.field(
        default=least, validator=[attrs.validators.instance_of(int), attrs.validators.ge(least)]
    )


def refuse_remedies_without_values(run: tw.Run, retries: int, repeats: int) -> None:
    if "value" not in run.offers and (retries or repeats > 1):
        raise tw.NotApplicableError("retries and repeats need values, and this oracle only compares.")


def load(module: str, extra: str = "bench") -> Any:
    try:
        with quiet():
            return importlib.import_module(module)
    except ImportError as error:
        raise tw.ConfigError(
            f"This method needs the {extra} extra: run pip install '.[{extra}]' in a clone ({error})."
        ) from None


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Drop the baselines' warnings, and leave those of the user's function alone."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=_NOISY_MODULES)
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"numpy\b")
        yield


class _Began(BaseException):
    """The baseline accepted its options and made its first query."""


def rehearse(baseline: Baseline, call: Callable[[Callable[..., Any]], object]) -> None:
    """Run a baseline up to its first query, so that it refuses bad options before anything is paid for."""

    def begin(*_: object) -> NoReturn:
        raise _Began

    try:
        with quiet():
            warnings.filterwarnings("error", message="Unknown solver options")
            call(begin)
    except _Began:
        pass
    except Exception as error:
        raise tw.ConfigError(f"{baseline.spec} cannot start: {error}") from None


class SeededGlobalGenerator:
    """Lends NumPy's global generator a state of the run's, for a baseline that draws from nothing else.

    The caller's state is back in place whenever their function runs, since that may draw from it too.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._other: Any = np.random.RandomState(rng.integers(2**32)).get_state()

    def _swap(self) -> None:
        state, self._other = self._other, np.random.get_state()  # noqa: NPY002
        np.random.set_state(state)  # noqa: NPY002

    @contextlib.contextmanager
    def swapped(self) -> Iterator[None]:
        """Give the generator to the baseline or, when nested, back to the caller."""
        self._swap()
        try:
            yield
        finally:
            self._swap()


class FreeVariables:
    """The variables that the bounds do not fix, for a baseline that refuses equal bounds."""

    def __init__(self, run: tw.Run) -> None:
        lower, upper = run.bounds or (np.full(run.n, -np.inf), np.full(run.n, np.inf))
        self._mask, self._start = lower < upper, run.x
        self.x0, self.lower, self.upper = run.x[self._mask], lower[self._mask], upper[self._mask]
        if not self.x0.size:
            run.end(tw.Status.CONVERGED, "Every variable is fixed.")

    def plausible_box(self) -> tuple[tw.Array, tw.Array]:
        """A finite box to look in: a variable's bounds if both are finite, else x0 ± max(1, |x0|) within them."""
        reach = np.where(np.isfinite(self.upper - self.lower), np.inf, np.maximum(1.0, np.abs(self.x0)))
        return np.maximum(self.lower, self.x0 - reach), np.minimum(self.upper, self.x0 + reach)

    def part(self, whole: tw.Array) -> tw.Array:
        return whole[self._mask]

    def whole(self, free: tw.Array) -> tw.Array:
        x = self._start.copy()
        x[self._mask] = free
        return x
