import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import thalweg as tw

RNG = np.random.default_rng(0)
ROWS, NAMES, LIMITS = list("pqrstu"), ["gain", "lag"], ["sum", "difference"]
GIVEN = {
    "A": pd.DataFrame(RNG.normal(size=(6, 2)), ROWS, NAMES),
    "b": pd.Series(RNG.normal(size=6), ROWS),
    "weights": pd.Series(RNG.uniform(1, 2, 6), ROWS),
    "bounds": pd.DataFrame([[0.5, 3], [-4, -0.25]], NAMES),
    "G": pd.DataFrame([[1, 1], [1, -1]], LIMITS, NAMES),
    "lower": pd.Series([-1, 1], LIMITS),
    "upper": pd.Series([0, 5], LIMITS),
    "x0": pd.Series([1, -1], NAMES),
}
PLAIN = {name: each.to_numpy() for name, each in GIVEN.items()}
AXES = [
    [("A", 0), ("b", 0), ("weights", 0)],
    [("A", 1), ("G", 1), ("bounds", 0), ("x0", 0)],
    [("G", 0), ("lower", 0), ("upper", 0)],
]


def fit(**changes):
    given = PLAIN | changes
    rows = given.pop("G"), given.pop("lower"), given.pop("upper")
    return tw.minimize_l1(**{"constraints": rows, **given})


def test_labels_that_agree_change_nothing():
    assert fit(**GIVEN).x == pytest.approx(fit().x, abs=1e-13)


@pytest.mark.parametrize(
    ("one", "other"), [pair for axis in AXES for pair in itertools.combinations(axis, 2)]
)
def test_every_pair_must_agree(one, other):
    (first, _), (second, axis) = one, other
    turned = GIVEN[second].reindex(GIVEN[second].axes[axis][::-1], axis=axis)
    with pytest.raises(tw.ConfigError, match=r"disagree.*position 0.*another order") as raised:
        fit(**{first: GIVEN[first], second: turned})
    assert f" {first}" in str(raised.value) and f" {second}" in str(raised.value)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([0, 1, np.nan, 3, 4, 5, 6]),
        pd.Index([0, 1, pd.NA, 3, 4, 5, 6], dtype="Int64"),
        pd.date_range("2020", periods=7),
        pd.MultiIndex.from_product([["a"], range(7)]),
        pd.CategoricalIndex(list("aabbccd")),
    ],
)
def test_the_first_difference_is_named(index):
    A, b = GIVEN["A"].set_axis(index[:6]), GIVEN["b"].set_axis(index[:6].copy())
    assert fit(A=A, b=b).success
    with pytest.raises(tw.ConfigError, match="position 5") as raised:
        fit(A=A, b=b.set_axis(index.delete(5)))
    assert "another order" not in str(raised.value)


def test_other_forms_that_carry_labels():
    turned = GIVEN["bounds"][::-1]
    row = SimpleNamespace(A=GIVEN["G"], lb=-1, ub=5)
    for changes in (
        {"bounds": SimpleNamespace(lb=turned[0], ub=turned[1])},
        {"bounds": turned.apply(tuple, axis=1)},
        {"constraints": (turned[0], -1, 1)},
        {"constraints": [SimpleNamespace(A=GIVEN["G"].iloc[:, ::-1], lb=-1, ub=5), row]},
    ):
        with pytest.raises(tw.ConfigError, match="disagree"):
            fit(A=GIVEN["A"], **changes)
    with pytest.raises(tw.ConfigError, match="Series for each side"):
        fit(A=GIVEN["A"], bounds=(GIVEN["bounds"][0], GIVEN["bounds"][1]))
    with pytest.raises(tw.ConfigError, match="disagree"):
        tw.L1Problem(GIVEN["A"], GIVEN["b"]).value(GIVEN["x0"][::-1])


def test_a_series_of_two_numbers_bounds_every_variable():
    assert fit(A=GIVEN["A"], bounds=pd.Series({"low": -9, "high": 9})).fun == pytest.approx(
        fit(bounds=(-9, 9)).fun
    )


def test_a_frame_of_bounds_is_read_by_its_rows():
    assert tw.minimize_l1(np.eye(2), [5, 6], bounds=pd.DataFrame([[0, 10], [0, 4]])).x.tolist() == [5, 4]
