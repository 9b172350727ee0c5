"""The problem and the injection that work through `data`."""

import numpy as np
import pytest
from scipy import stats

import thalweg as tw
from thalweg.oracles._injections.data_noise import NoisyData
from thalweg.oracles._problems.l1 import L1Random

DATA = {"A": np.full((200, 50), -4.0), "b": np.zeros(200), "upper": np.array([np.inf, 1.0, -np.inf])}


def distort(seed=0, **options):
    return NoisyData(**options).distort(DATA, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("options", "sigma"),
    [({}, 0.04), ({"absolute": 3}, 3), ({"relative": 0.5}, 2), ({"absolute": 3, "relative": 1}, 5)],
)
def test_the_noise_is_normal_and_of_the_stated_size(options, sigma):
    assert stats.kstest((distort(**options)["A"].ravel() + 4) / sigma, "norm").pvalue > 1e-3
    assert (DATA["A"] == -4).all()


def test_only_the_named_arrays_and_their_finite_entries_change():
    assert (distort(absolute=1)["b"] != 0).all()
    assert (distort(absolute=1)["upper"] == DATA["upper"]).all()
    seen = distort(absolute=1, relative=1, arrays="upper")
    assert (seen["A"] == -4).all()
    assert (seen["upper"] == DATA["upper"]).tolist() == [True, False, True]


def test_an_arrays_noise_depends_on_the_seed_and_not_on_the_other_names():
    alone = distort(absolute=1, arrays="b")["b"]
    assert (alone == distort(absolute=1)["b"]).all()
    assert (alone != distort(1, absolute=1, arrays="b")["b"]).all()


@pytest.mark.parametrize("options", [{"absolute": -1}, {"relative": np.nan}, {"arrays": []}, {"arrays": 3}])
def test_bad_noise_options_are_named(options):
    with pytest.raises(tw.ConfigError, match=f"{next(iter(options))} of noisy-data"):
        NoisyData(**options)


def test_noise_needs_the_data_that_it_names():
    with pytest.raises(tw.NotApplicableError, match="'B'.*A, b, upper"):
        distort(arrays="B")
    with pytest.raises(tw.NotApplicableError, match="needs data"):
        tw.minimize("rosenbrock", inject=["noisy-data"])


def test_l1_random_has_the_stated_shape_and_a_feasible_start():
    problem = L1Random(3, 5, 7, seed=2)
    data = problem.data
    assert (problem.offers, problem.minimum, problem.starts) == ({"data"}, None, ((0,) * 5,))
    assert (data["A"].shape, data["G"].shape) == ((7, 5), (3, 5))
    assert all(abs(array).max() <= 100 for array in data.values())
    assert (np.r_[data["lower"], data["x_lower"], -data["upper"], -data["x_upper"]] < 0).all()
    assert problem.value(np.eye(5)[1]) == pytest.approx(sum(abs(data["A"][:, 1] - data["b"])))
    assert (problem.fresh().data["A"] == data["A"]).all()
    assert (L1Random(3, 5, 7, seed=3).data["A"] != data["A"]).all()


@pytest.mark.parametrize("options", [{"m": -1}, {"n": 0}, {"k": 0}, {"seed": 1.5}])
def test_bad_sizes_are_named(options):
    with pytest.raises(tw.ConfigError, match=f"l1-random: {next(iter(options))} must"):
        L1Random(**options)
