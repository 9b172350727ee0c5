"""Truncated series against mpmath's Bessel functions and exact fractions."""

import itertools
import math
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import thalweg as tw
from thalweg.oracles._series import Olympus, Series, SeriesObjective, TruncatedSeries
from thalweg.oracles._series.ball import Ball
from thalweg.oracles._series.olympus import j1, j1_slope

mp = mpmath.mp.clone()
mp.dps = 60


def asker(objective=None, **options):
    objective, injection, rng = objective or Olympus(), TruncatedSeries(**options), np.random.default_rng(0)
    injection.start(objective, 0, rng)

    def inner(query):
        return tw.Answer(getattr(objective, query.kind)(query.x))

    def ask(kind, x, y=None, i=None):
        query = tw.Query(kind, np.array(x, float), None if y is None else np.array(y, float), i)
        return injection.answer(query, inner, rng)

    return ask


def olympus(x):
    return sum(mp.besselj(1, float(a)) ** 2 for a in x)


@Series
def exp(x):
    term = 1
    for k in itertools.count(1):
        following = term * x / k
        yield term, 2 * following if 2 * abs(x) < k + 1 else math.inf
        term = following


class Nested(SeriesObjective):
    def formula(self, x):
        return exp(exp(x[0])) + 1 / (exp(x[0]) - 1)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_balls_enclose_every_result(operation):
    for a, r, b, s in np.random.default_rng(0).integers([-99, 0, 6, 0], [99, 5, 99, 5], (200, 4)).tolist():
        b *= (-1) ** a if a > 0 else 1
        for other, ends in [(Ball(b, s, 4), [Fraction(b - s, 16), Fraction(b + s, 16)]), (b, [b])]:
            ball = operation(Ball(a, r, 4), other)
            for u, v in itertools.product([Fraction(a - r, 16), Fraction(a + r, 16)], ends):
                assert abs(16 * operation(u, v) - ball.mid) <= ball.rad


@pytest.mark.parametrize("x", [1e-200, -0.3, 5, 3.8317059702075125, 50, -100, 300, 1400])
def test_series_sum_to_double_precision(x):
    assert j1(x) == pytest.approx(float(mp.besselj(1, x)), rel=3e-16, abs=0)
    assert j1_slope(x) == pytest.approx(float(mp.besselj(1, x, derivative=1)), rel=3e-16, abs=0)


@pytest.mark.parametrize("centre", [0, 5, 100, 300])
def test_signs_are_right_down_to_neighbouring_doubles(centre):
    ask, rng = asker(), np.random.default_rng(centre)
    for gap in [1, 1e-4, 1e-9, 0] * 5:
        x = centre + rng.uniform(-3, 3, 2)
        y = np.nextafter(x + gap * rng.normal(size=2), math.inf)
        answer = ask("compare", x, y)
        assert answer.seen == answer.true == mp.sign(olympus(x) - olympus(y))
        slope = mp.besselj(1, x[1]) * mp.besselj(1, x[1], derivative=1)
        assert ask("partial_sign", x, i=1).seen == mp.sign(slope)


def test_a_difference_that_doubles_cannot_hold_is_seen():
    assert asker()("compare", [1e-300, 100], [0, 100]).seen == 1


@pytest.mark.parametrize(("x", "terms"), [(5, 4), (20, 25), (100, 134)])
def test_the_cost_is_the_fewest_terms_that_prove_the_sign(x, terms):
    class Rising(SeriesObjective):
        def derivative(self, x, i):
            return j1(x[0])

    answer = asker(Rising())("partial_sign", [x], i=0)
    assert (answer.seen, answer.cost) == (mp.sign(mp.besselj(1, x)), terms)


def test_ties_end_with_zero():
    ask = asker()
    for x, y in [([1, 2], [1, 2]), ([1, 2], [2, 1]), ([100, 3], [-100, 3])]:
        answer = ask("compare", x, y)
        assert answer.seen == 0
        assert answer.cost <= 4 * 2000
    assert ask("partial_sign", [0, 7], i=0).seen == 0


@pytest.mark.parametrize("wild", [2500, 1e5, 1e300, math.inf, math.nan])
def test_a_point_out_of_reach_is_nan_and_not_a_tie(wild):
    ask = asker()
    for _ in range(2):
        assert math.isnan(ask("compare", [wild, 1], [1, 1]).seen)
    assert math.isnan(asker(tol=1e-6)("value", [wild, 1]).seen)


def test_answers_do_not_depend_on_earlier_queries():
    ask = asker()
    first = ask("compare", [100, 3], [101, 3])
    ask("compare", [100, 3], [-100, 3])
    assert ask("compare", [100, 3], [101, 3]) == first


def test_a_fixed_number_of_terms():
    ask, x = asker(terms=2), np.array([1.0, 0.5])
    sums = x / 2 - x**3 / 16
    assert ask("value", x) == (sums @ sums, pytest.approx(float(olympus(x))), 4)
    assert ask("gradient", x).seen == pytest.approx(2 * sums * (0.5 - 3 * x**2 / 16), rel=1e-15)


def test_a_tolerance_bounds_the_error_and_sets_the_cost():
    answers = {tol: asker(tol=tol)("value", [50, -300]) for tol in (1e-3, 1e-12)}
    assert all(0 < abs(answer.seen - olympus([50, -300])) < tol for tol, answer in answers.items())
    assert answers[1e-3].cost < answers[1e-12].cost


def test_doubles_show_the_cancellation():
    answer = asker(tol=1e-12, doubles=True)("value", [50, 0])
    assert answer.true == pytest.approx(0.0975118**2, rel=1e-5)
    assert answer.seen > 1e4
    ask = asker(doubles=True)
    signs = [ask("partial_sign", [x, 0], i=0) for x in range(50, 70)]
    assert any(sign.seen == -sign.true for sign in signs)


def test_a_users_objective_may_nest_and_divide():
    def exact(t):
        return mp.exp(mp.exp(t)) + 1 / mp.expm1(t)

    assert Nested().offers == {"value"}
    assert TruncatedSeries().offers(Nested().offers) == {"compare"}
    assert Nested().value(np.array([0.01])) == pytest.approx(float(exact(0.01)), rel=3e-16)
    assert math.isnan(Nested().value(np.zeros(1)))
    ask = asker(Nested())
    for a, b in [(0.1, 0.2), (2, 2 + 1e-15), (3, -1e-9)]:
        assert ask("compare", [a], [b]).seen == mp.sign(exact(a) - exact(b))


def test_each_mode_offers_its_own_queries():
    assert TruncatedSeries().offers(Olympus().offers) == {"compare", "partial_sign"}
    assert TruncatedSeries(tol=1e-3).offers(Olympus().offers) == {"value", "gradient"}


def test_misuse_is_named():
    rng = np.random.default_rng(0)
    with pytest.raises(tw.NotApplicableError, match="built from series"):
        TruncatedSeries().start(tw.Oracle(), 0, rng)
    with pytest.raises(tw.NotApplicableError, match="first injection"):
        TruncatedSeries().start(Olympus(), 1, rng)
    for options in [{"terms": 0}, {"terms": 2.5}, {"tol": -1}, {"terms": 3, "tol": 0.1}]:
        with pytest.raises(tw.ConfigError, match=next(iter(options))):
            TruncatedSeries(**options)
