"""The test problems against their papers' figures and against formulas in 50 digits."""

import math

import mpmath
import numpy as np
import pytest

import thalweg as tw
from thalweg.oracles._problems import PROBLEMS

BY_NAME = {cls.name: cls for cls in PROBLEMS}
mp = mpmath.mp.clone()
mp.dps = 50


def squares(residuals):
    return sum(r**2 for r in residuals)


def watson(*x):
    def residual(t):
        slope = sum(j * c * t ** (j - 1) for j, c in enumerate(x))
        return slope - sum(c * t**j for j, c in enumerate(x)) ** 2 - 1

    return squares([*(residual(mp.mpf(i) / 29) for i in range(1, 30)), x[0], x[1] - x[0] ** 2 - 1])


def broyden(*x):
    return squares(
        a * (2 + 5 * a * a) + 1 - sum(b * (1 + b) for j, b in enumerate(x) if j != i and i - 5 <= j <= i + 1)
        for i, a in enumerate(x)
    )


def cubic(x):
    return x**3 / 6 + 6 * x * x + 3 * x - 1


FORMULAS = {
    "rosenbrock": lambda *x: sum(100 * (x[i + 1] - a * a) ** 2 + (1 - a) ** 2 for i, a in enumerate(x[:-1])),
    "wood": lambda a, b, c, d: (
        100 * (b - a * a) ** 2
        + (1 - a) ** 2
        + 90 * (d - c * c) ** 2
        + (1 - c) ** 2
        + (101 * ((1 - b) ** 2 + (1 - d) ** 2) + 198 * (1 - b) * (1 - d)) / 10
    ),
    "powell": lambda a, b, c, d: (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4,
    "polyak": lambda a, b, c, d: squares(
        mp.exp(-t) + 2 * mp.exp(-2 * t) - a * mp.exp(-t * b) - c * mp.exp(-t * d)
        for t in mp.linspace("0.2", 2, 10)
    ),
    "nurminski": lambda a, b: max(abs(b), a * a / (1 + b * b) ** 2),
    "kim-quadratic": lambda a, b, c, d: squares(
        [a + b + c / 2, a + 2 * b + c + d, b + d + 1.5 * c, a / 2 + b + 1.5 * d - 0.5]
    ),
    "horla-quintic": lambda x: 2 * x**5 + 3 * x**4 - x**3 / 2 + x * x - 10 * x,
    "horla-exponential": lambda x: x**3 + 10 * x * x + 20 * x + mp.exp(-x),
    "horla-cubic": cubic,
    "horla-kink": lambda x: cubic(x) if x < 0 else mp.exp(x) + x - 1.9016,
    "horla-jump": lambda x: cubic(x) if x < 0 else mp.exp(x) + x,
    "sphere": lambda *x: squares(x) - 100,
    "olympus": lambda *x: squares(mp.besselj(1, a) for a in x),
    "watson": watson,
    "brown-badly-scaled": lambda a, b: squares([a - 10**6, b - mp.mpf("2e-6"), a * b - 2]),
    "weber-werner": lambda a, b: squares(
        [a * a - 2 * a + b**3 / 3 + mp.mpf(2) / 3, a**3 - a * b - 2 * a + b * b / 2 + 1.5]
    ),
    "kearfott": lambda a, b: squares([a * a + b * b - 2, a * a - b * b - 1]),
    "broyden-banded": broyden,
    "trigonometric": lambda *x: squares(
        len(x) - sum(map(mp.cos, x)) + i * (1 - mp.cos(a)) - mp.sin(a) for i, a in enumerate(x, 1)
    ),
    "linear-rank-1": lambda *x: squares(
        i * sum(j * a for j, a in enumerate(x, 1)) - 1 for i in range(1, len(x) + 1)
    ),
    "penalty-1": lambda *x: squares(a - 1 for a in x) / 10**5 + (squares(x) - 0.25) ** 2,
    "botsaris": lambda *x: (
        100 * (x[-1] - (sum(x[:-1]) / (len(x) - 1)) ** 2) ** 8 + sum((1 - a) ** 8 for a in x[:-1])
    ),
}
SIZES = {
    "rosenbrock": [5],
    "watson": [6, 9, 12],
    "broyden-banded": [1, 3, 9],
    "trigonometric": [5],
    "linear-rank-1": [5],
    "penalty-1": [10],
    "botsaris": [3],
    "sphere": [7],
}
CASES = [BY_NAME[name]() for name in FORMULAS] + [BY_NAME[k](n=n) for k in SIZES for n in SIZES[k]]
each = pytest.mark.parametrize("problem", CASES, ids=lambda p: p.spec)


def derivative(problem, x, *axes):
    orders = np.bincount(np.array(axes, dtype=int), minlength=len(x)).tolist()
    return float(mp.diff(FORMULAS[problem.name], [mp.mpf(a) for a in x], orders))


@each
def test_values_and_derivatives_match_the_printed_formula(problem):
    n = len(problem.starts[0])
    for x in [np.array(problem.starts[-1]), *np.random.default_rng(1).uniform(-2, 2, (2, n))]:
        assert problem.value(x) == pytest.approx(derivative(problem, x), rel=1e-12)
        assert problem.gradient(x) == pytest.approx([derivative(problem, x, i) for i in range(n)], rel=1e-10)
        if "hessian" in problem.offers:
            exact = np.array([[derivative(problem, x, i, j) for j in range(n)] for i in range(n)])
            assert problem.hessian(x) == pytest.approx(exact, rel=1e-10)


@each
def test_minimizers_are_right_to_full_precision(problem):
    assert problem.minimizers
    slope = 1e-9 if problem.name == "brown-badly-scaled" else 1e-12  # Its curvature is 2e12.
    for x in problem.minimizers:
        assert derivative(problem, x) == pytest.approx(problem.minimum, rel=1e-14, abs=1e-28)
        assert max(abs(derivative(problem, x, i)) for i in range(len(x))) < slope
    assert all(problem.value(np.array(x)) > problem.minimum for x in problem.starts)


@each
def test_wild_points_neither_raise_nor_warn(problem):
    n = len(problem.starts[0])
    for wild in (1e308, -1e308, 1e155, math.inf, -math.inf, math.nan):
        x = np.full(n, wild)
        assert isinstance(problem.value(x), float)
        assert problem.gradient(x).shape == (n,)
        assert "hessian" not in problem.offers or problem.hessian(x).shape == (n, n)
    assert math.isnan(problem.value(np.full(n, math.nan)))


@each
def test_a_point_of_the_wrong_size_is_refused(problem):
    with pytest.raises(tw.ConfigError, match=problem.name):
        problem.value(np.zeros(len(problem.starts[0]) + 1))


@pytest.mark.parametrize(
    ("name", "start", "value"),
    [
        ("rosenbrock", 0, 24.2),
        ("rosenbrock", 1, 19.4),
        ("wood", 0, 19192),
        ("powell", 0, 215),
        ("powell", 1, 22100),
        ("polyak", 0, 0.54402),
        ("nurminski", 0, 7),
        ("kim-quadratic", 0, 828.25),
    ],
)
def test_published_values_at_the_starts(name, start, value):
    problem = BY_NAME[name]()
    assert problem.value(np.array(problem.starts[start])) == pytest.approx(value, abs=5e-6)


def test_published_minimizers():
    for name, x in [
        ("horla-quintic", [0.778925]),
        ("horla-exponential", [-1.016879]),
        ("watson", [-0.50136701, 1.07364983]),
        ("broyden-banded", [-0.42730462] * 2),
        ("penalty-1", [0.2500075] * 4),
    ]:
        assert BY_NAME[name]().minimizers[0] == pytest.approx(x, abs=1e-6)
    assert BY_NAME["horla-cubic"]().minimum == pytest.approx(-1.3776, abs=1e-4)
    assert BY_NAME["watson"]().minimum == pytest.approx(0.546608, abs=1e-6)
    assert BY_NAME["penalty-1"]().minimum == pytest.approx(2.24998e-5, rel=1e-5)
    assert BY_NAME["broyden-banded"](n=3).minimizers[0] == pytest.approx(
        [-0.428303, -0.476566, -0.476566], abs=1e-6
    )


@pytest.mark.parametrize("a", [-1, 0, 0.01, 3.9])
def test_the_cubic_has_its_local_minimum_for_any_coefficient(a):
    problem = BY_NAME["horla-cubic"](a=a)
    x = np.array(problem.minimizers[0])
    assert abs(problem.gradient(x)[0]) < 1e-14 < problem.hessian(x)[0, 0]


def test_rosenbrock_is_chained_at_any_size():
    problem = BY_NAME["rosenbrock"](n=100_000)
    x = np.array(problem.starts[0])
    assert problem.value(x) == pytest.approx(50_000 * 24.2 + 49_999 * 484)
    assert problem.gradient(x)[-1] == pytest.approx(-88)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rosenbrock", {"n": 1}),
        ("watson", {"n": 32}),
        ("sphere", {"n": 2.5}),
        ("sphere", {"r": math.nan}),
        ("horla-cubic", {"a": 4}),
    ],
)
def test_bad_options_are_named(name, options):
    with pytest.raises(tw.ConfigError, match=f"{name}: {next(iter(options))} must"):
        BY_NAME[name](**options)
