"""The Moré-Garbow-Hillstrom collection against its published figures."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import thalweg as tw
from thalweg.oracles._problems import PROBLEMS
from thalweg.oracles._problems.mgh_sets import Mgh, MghLarge

BY_NAME = {cls.name: cls for cls in PROBLEMS}
# fmt: off
MINIMA = {
    "jennrich-sampson": 124.362, "bard": 8.21487e-3, "gaussian": 1.12793e-8, "meyer": 87.9458,
    "kowalik-osborne": 3.07505e-4, "brown-dennis": 85822.2, "osborne-1": 5.46489e-5, "osborne-2": 4.01377e-2,
    "watson(n=6)": 2.28767e-3, "penalty-1(n=10)": 7.08765e-5, "penalty-2(n=4)": 9.37629e-6,
    "penalty-2(n=10)": 2.93660e-4, "chebyquad(n=8)": 3.51687e-3, "linear-full-rank(n=10)": 10,
    "linear-rank-1(n=10)": 90 / 42, "linear-rank-1-zero(n=10)": 124 / 34,
}
LOCAL = {"freudenstein-roth": 48.9842, "trigonometric(n=10)": 2.79506e-5}
AT_START = {
    "freudenstein-roth": 400.5, "powell-badly-scaled": 1.13526, "beale": 14.2031, "jennrich-sampson": 4171.31,
    "helical-valley": 2500, "bard": 41.6817, "gaussian": 3.88811e-6, "meyer": 1.69361e9, "gulf": 12.1107,
    "box-3d": 1031.15, "kowalik-osborne": 5.31317e-3, "brown-dennis": 7.92669e6, "osborne-1": 0.879026,
    "biggs-exp6": 0.779070, "osborne-2": 2.09342, "extended-rosenbrock(n=10)": 121,
    "extended-powell(n=8)": 430, "penalty-2(n=10)": 162.653, "variably-dimensioned(n=10)": 2.19855e6,
    "brown-almost-linear(n=10)": 273.248, "discrete-boundary(n=10)": 7.88519e-4,
    "discrete-integral(n=10)": 6.34168e-2, "broyden-tridiagonal(n=10)": 21, "chebyquad(n=8)": 3.86177e-2,
}
# fmt: on
SPECS = [*Mgh().problems, *MghLarge().problems, "penalty-2(n=4)", "chebyquad(n=9)"]


def build(spec):
    name, _, n = spec.removesuffix(")").partition("(n=")
    return BY_NAME[name](n=int(n)) if n else BY_NAME[name]()


@pytest.mark.parametrize("spec", [s for s in SPECS if hasattr(build(s), "residuals")])
def test_least_squares_reaches_the_published_minimum(spec):
    p = build(spec)
    fit = least_squares(p.residuals, p.starts[0], p.jacobian, xtol=1e-15, ftol=1e-15, gtol=1e-15)
    published = p.minimum if spec == "penalty-1(n=30)" else MINIMA.get(spec, 0)
    assert p.minimum == pytest.approx(published, rel=1e-5, abs=0)
    if spec in LOCAL:
        assert 2 * fit.cost == pytest.approx(LOCAL[spec], rel=1e-5)
    else:
        assert 2 * fit.cost == pytest.approx(p.minimum, rel=1e-9, abs=1e-18)


@pytest.mark.parametrize("spec", AT_START)
def test_published_value_at_the_start(spec):
    p = build(spec)
    assert p.value(p.starts[0]) == pytest.approx(AT_START[spec], rel=1e-5)


@pytest.mark.parametrize("spec", [*SPECS, "chebyquad(n=10)", "broyden-tridiagonal(n=1)"])
def test_minimizers_derivatives_and_wild_points(spec):
    p = build(spec)
    assert p.value(p.minimizers[0]) == pytest.approx(p.minimum, rel=1e-11, abs=1e-26)
    x = np.array(p.starts[0]) * 1.1 + np.random.default_rng(0).uniform(0.01, 0.05, p.n)
    f, derivative = (p.residuals, p.jacobian) if hasattr(p, "residuals") else (p.value, p.gradient)
    differences = np.array([(f(x + h) - f(x - h)) / 2e-6 for h in 1e-6 * np.eye(p.n)]).T
    assert derivative(x) == pytest.approx(differences, rel=1e-6, abs=1e-8 * (1 + np.abs(f(x)).max()))
    for wild in (0, 1e308, -1e308, np.inf, np.nan):
        assert isinstance(p.value(np.full(p.n, wild)), float)
        assert p.gradient(np.full(p.n, wild)).shape == (p.n,)


def test_the_sets_and_their_sizes():
    assert len({build(s).name for s in Mgh().problems}) == 35
    for most in range(2, 13):
        assert list(Mgh(most).problems) == [s for s in Mgh().problems if build(s).n <= most]
    assert all(20 <= build(s).n <= 50 for s in MghLarge().problems)
    with pytest.raises(tw.ConfigError, match="max_n must"):
        Mgh(1)
    with pytest.raises(tw.ConfigError, match="multiple of 4"):
        build("extended-powell(n=6)")
