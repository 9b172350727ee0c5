"""Random L1 problems of every awkward kind, with HiGHS and weak duality as their judges."""

import functools
import itertools
import zlib

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog

import thalweg as tw

PAPER = "support(step='short', reduce=False)"
both_methods = pytest.mark.parametrize("method", ["support", PAPER], ids=["default", "paper"])
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@attrs.define(eq=False)
class Case:
    """The fields are named as in `L1Problem.data`."""

    A: np.ndarray
    b: np.ndarray
    weights: np.ndarray
    G: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    x_lower: np.ndarray
    x_upper: np.ndarray
    x0: np.ndarray | None = None
    twin: "Case | None" = None
    """A well-scaled problem with the same optimum, which HiGHS judges in this one's place."""

    def solve(self, **options):
        return tw.minimize_l1(
            self.A,
            self.b,
            weights=self.weights,
            bounds=list(zip(self.x_lower, self.x_upper, strict=True)),
            constraints=(self.G, self.lower, self.upper) if len(self.G) else None,
            **{"x0": self.x0, **options},
        )

    def value(self, x):
        return self.weights @ abs(self.A @ x - self.b)

    def rounding(self, x):
        """A generous bound on the rounding error in f(x), which matters where the optimum is 0."""
        return 1e-12 * (1 + self.weights @ (abs(self.A) @ abs(x) + abs(self.b)))

    @functools.cached_property
    def optimum(self):
        """The least value by HiGHS on the dual LP, or None if there is no feasible point."""
        if self.twin:
            return self.twin.optimum
        if not self.feasible():
            return None
        rows = np.vstack([self.G, np.eye(self.A.shape[1])])
        limits = np.r_[self.upper, self.x_upper, -self.lower, -self.x_lower]
        finite = np.isfinite(limits)
        normals = np.vstack([self.A, np.vstack([rows, -rows])[finite]])
        box = np.vstack([np.c_[-self.weights, self.weights], np.tile([0, np.inf], (finite.sum(), 1))])
        tall = len(self.b) > 1000
        answer = linprog(
            np.r_[self.b, limits[finite]],
            A_eq=normals.T,
            b_eq=np.zeros(normals.shape[1]),
            bounds=box,
            method="highs-ipm" if tall else "highs",
            options=TIGHT | {"presolve": not tall},
        )
        assert answer.status == 0, answer.message
        return -answer.fun

    def feasible(self, constraints=slice(None), bounds=slice(None)):
        """Whether HiGHS finds a point that meets these constraints and these variables' bounds."""
        if self.twin:
            return self.twin.feasible(constraints, bounds)
        n = self.A.shape[1]
        rows = np.vstack([self.G[constraints], np.eye(n)[bounds]])
        limits = np.r_[
            self.upper[constraints], self.x_upper[bounds], -self.lower[constraints], -self.x_lower[bounds]
        ]
        finite = np.isfinite(limits)
        if not finite.any():
            return True
        answer = linprog(np.zeros(n), np.vstack([rows, -rows])[finite], limits[finite], bounds=(None, None))
        assert answer.status in (0, 2), answer.message
        return answer.status == 0


def regression(A, b):
    """An unweighted, unconstrained fit."""
    m, n = A.shape
    none = np.empty(0)
    return Case(A, b, np.ones(m), np.empty((0, n)), none, none, np.full(n, -np.inf), np.full(n, np.inf))


def _draw(rng, shape, whole):
    return rng.integers(-2, 3, shape).astype(float) if whole else rng.standard_normal(shape)


def _around(rng, centre, whole, infinite, equal):
    """Limits that hold at `centre`, with these shares of them infinite and equal."""
    widths = abs(_draw(rng, (2, len(centre)), whole))
    widths[rng.random(widths.shape) < infinite] = np.inf
    widths[:, rng.random(len(centre)) < equal] = 0
    return centre - widths[0], centre + widths[1]


def constrain(case, rng, rows, whole=False, infinite=0.0, equal_rows=0.0, equal_bounds=0.0):
    """Add rows and bounds that hold at a point away from the origin, and return that point."""
    n = case.A.shape[1]
    point = 2 * _draw(rng, n, whole)
    case.G = _draw(rng, (rows, n), whole)
    case.lower, case.upper = _around(rng, case.G @ point, whole, infinite, equal_rows)
    case.x_lower, case.x_upper = _around(rng, point, whole, infinite, equal_bounds)
    return point


def _deficient(case, rng):
    m, n = case.A.shape
    rank = rng.integers(1, n)
    case.A = _draw(rng, (m, rank), True) @ _draw(rng, (rank, n), rng.random() < 0.5)


def _duplicates(case, rng):
    rows = rng.integers(len(case.b), size=3 * len(case.b))
    case.A, case.b, case.weights = case.A[rows], case.b[rows], case.weights[rows]
    rows = np.tile(np.arange(len(case.G)), 2)
    case.G, case.lower, case.upper = case.G[rows], case.lower[rows], case.upper[rows]


def _exact_fit(case, rng):
    fitted = case.A @ _draw(rng, case.A.shape[1], True)
    case.b = np.where(rng.random(len(fitted)) < rng.choice([0.7, 1]), fitted, case.b)


def _weighted(case, rng):
    case.weights = rng.lognormal(0, 2, len(case.b))


def _zero_weights(case, rng):
    case.weights = rng.random(len(case.b)) * (rng.random(len(case.b)) < rng.choice([0.1, 0.6]))


def _shifted(case, rng):
    """Move the ranges, after which the problem may be feasible or not."""
    shift = 3 * _draw(rng, len(case.G), True)
    case.lower, case.upper = case.lower + shift, case.upper + shift


def _infeasible(case, rng):
    """Ask more of a positive combination of rows than their upper limits allow."""
    mix = rng.integers(1, 3, len(case.G)).astype(float)
    case.G = np.vstack([case.G, mix @ case.G])
    case.lower = np.r_[case.lower, mix @ case.upper + rng.choice([1e-3, 1])]
    case.upper = np.r_[case.upper, np.inf]


def _scaled(case, rng):
    case.twin = attrs.evolve(case)
    scale = 10 ** rng.permutation(np.linspace(-8, 8, case.A.shape[1]))
    case.A, case.G = case.A * scale, case.G * scale
    case.x_lower, case.x_upper = case.x_lower / scale, case.x_upper / scale


MIXED = {"infinite": 0.4, "equal_rows": 0.15, "equal_bounds": 0.1}
# The options of `constrain` (None: unconstrained for every other seed, and else MIXED), and the changes after it.
KINDS = {
    "plain": (None, []),
    "ranges": ({}, []),
    "feasible-start": (MIXED, []),
    "infeasible-start": (MIXED, []),
    "infinite-bounds": ({"infinite": 0.6}, []),
    "equal-bounds": ({"equal_bounds": 0.5}, []),
    "equality-rows": ({"equal_rows": 0.7, "infinite": 0.5}, []),
    "deficient": (None, [_deficient]),
    "wide": (None, []),
    "duplicates": (None, [_duplicates]),
    "integer": (None, []),
    "integer-duplicates": (None, [_duplicates]),
    "integer-exact-fit": (None, [_exact_fit]),
    "weighted": (None, [_weighted]),
    "zero-weights": (None, [_zero_weights]),
    "scaled": (None, [_scaled]),
    "scaled-deficient": (None, [_deficient, _scaled]),
    "scaled-shifted": (MIXED, [_shifted, _scaled]),
    "shifted": (MIXED, [_shifted]),
    "integer-shifted": (MIXED, [_shifted]),
    "infeasible": ({"equal_rows": 0.2}, [_infeasible]),
}


@functools.cache
def make(kind, seed):
    """The problem of this kind and seed. It is shared between tests, which must not change it."""
    rng = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    limits, changes = KINDS[kind]
    whole = kind.startswith("integer")
    n = int(rng.integers(2, 10))
    m = int(rng.integers(1, n) if kind == "wide" else rng.integers(n, 40))
    A = _draw(rng, (m, n), whole)
    case = regression(A, _draw(rng, m, True) if whole else A @ rng.standard_normal(n) + rng.standard_t(2, m))
    if limits is not None or seed % 2:
        point = constrain(case, rng, rng.integers(1, 9), whole, **(MIXED if limits is None else limits))
        case.x0 = {"feasible-start": point, "infeasible-start": point + 50}.get(kind)
    for change in changes:
        change(case, rng)
    return case


def assert_feasible(case, x):
    for rows, lower, upper in (
        (case.G, case.lower, case.upper),
        (np.eye(len(x)), case.x_lower, case.x_upper),
    ):
        unit = 1 if case.twin is None else 1 / abs(case.A).max(axis=0).clip(1e-8)
        slack = 1e-9 * (abs(rows) @ (abs(x) + unit))
        assert (rows @ x >= lower - slack).all()
        assert (rows @ x <= upper + slack).all()


def _support(multipliers, lower, upper):
    used = multipliers != 0
    return multipliers[used] @ np.where(multipliers > 0, upper, lower)[used]


def assert_certified(case, result):
    """Check the point, its value and its gap from the data and the multipliers alone."""
    assert_feasible(case, result.x)
    rounding = case.rounding(result.x)
    assert result.fun == pytest.approx(case.value(result.x), rel=1e-10, abs=rounding)
    u, v, z = result.dual
    assert (abs(u) <= case.weights * (1 + 1e-9)).all()
    size = case.weights @ abs(case.A) + abs(v) @ abs(case.G) + abs(z)
    assert (abs(u @ case.A + v @ case.G + z) <= 1e-9 * size).all()
    bound = -u @ case.b - _support(v, case.lower, case.upper) - _support(z, case.x_lower, case.x_upper)
    assert result.gap >= 0
    assert result.fun - result.gap == pytest.approx(bound, rel=1e-9, abs=1e-9 * result.fun + rounding)


def feasible_part(result):
    """The history after the first stage, in which the value is infinite."""
    return list(itertools.dropwhile(lambda entry: entry.fun == np.inf, result.history))


def assert_solved(case, result):
    """Check everything that a finished run promises."""
    if case.optimum is None:
        assert result.status is tw.Status.INFEASIBLE
        conflict = result.info["conflict"]
        assert not case.feasible(list(conflict["constraints"]), list(conflict["bounds"]))
        return
    assert result.success, result.message
    assert_certified(case, result)
    rounding = case.rounding(result.x)
    assert result.fun == pytest.approx(case.optimum, rel=1e-8, abs=rounding)
    assert result.gap <= 1e-8 * result.fun + rounding
    history = feasible_part(result)
    assert_feasible(case, history[0].x)
    values = np.array([entry.fun for entry in history])
    assert (np.diff(values) <= 1e-11 * values[:-1] + rounding).all(), "f rose"
