"""What goes into `minimize_l1`, and what comes out."""

import numpy as np
import pandas as pd
import pytest
from l1_cases import assert_feasible, both_methods, feasible_part, make, regression
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import thalweg as tw

CASE = make("ranges", 1)
BOX = list(zip(CASE.x_lower, CASE.x_upper, strict=True))
A, B = np.vander(np.arange(6.0), 2), np.array([0.0, 1, 5, 2, 4, 9])


@both_methods
def test_non_negative_fit(method):
    result = tw.minimize_l1(np.eye(2), [1, -2], bounds=[(0, None)] * 2, method=method)
    assert result.success
    assert [*result.x, result.fun] == pytest.approx([1, 0, 2], abs=1e-14)


@both_methods
def test_an_intercept_and_all_seven_weekdays(method):
    day = np.arange(91) % 7
    design = np.c_[np.ones(91), np.eye(7)[day]]
    sales = 10 + day + np.random.default_rng(0).standard_t(2, 91)
    full, dropped = (tw.minimize_l1(each, sales, method=method) for each in (design, design[:, :-1]))
    by_day = sales.reshape(13, 7)
    assert [full.fun, dropped.fun] == pytest.approx([abs(by_day - np.median(by_day, axis=0)).sum()] * 2)
    assert full.info["rank"] == 7
    assert "rank" in full.message
    assert "rank" not in dropped.message


@pytest.mark.parametrize(
    ("matrix", "vector"),
    [
        (np.ndarray.tolist, np.ndarray.tolist),
        (pd.DataFrame, pd.Series),
        (np.asfortranarray, tuple),
        (sparse.csr_matrix, np.array),
        (sparse.coo_array, np.array),
    ],
)
def test_forms_of_arrays(matrix, vector):
    result = tw.minimize_l1(
        matrix(CASE.A),
        vector(CASE.b),
        weights=vector(CASE.weights),
        bounds=BOX,
        constraints=(matrix(CASE.G), vector(CASE.lower), vector(CASE.upper)),
    )
    assert result.fun == pytest.approx(CASE.optimum, rel=1e-8)


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_scipys_constraint_and_bounds(matrix):
    rows = LinearConstraint(matrix(CASE.G), CASE.lower, CASE.upper)
    result = tw.minimize_l1(CASE.A, CASE.b, bounds=Bounds(CASE.x_lower, CASE.x_upper), constraints=rows)
    assert result.fun == pytest.approx(CASE.optimum, rel=1e-8)


def test_scalar_limits_apply_to_all():
    rows = LinearConstraint([[1, 1]], 1, 1)
    result = tw.minimize_l1(np.eye(2), [3, -1], bounds=Bounds(0, np.inf), constraints=rows)
    assert result.x == pytest.approx([1, 0], abs=1e-14)


def test_the_callers_arrays_are_left_alone():
    given = [A.copy(), B.copy(), np.full(6, 2.0), np.ones(2)]
    tw.minimize_l1(given[0], given[1], weights=given[2], x0=given[3])
    for array, before in zip(given, [A, B, 2, 1], strict=True):
        assert array.flags.writeable
        assert (array == before).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["A", "b", "weights", "G"])
def test_a_number_that_is_not_finite_is_refused_by_row(name, bad):
    data = {"A": A.copy(), "b": B.copy(), "weights": np.ones(6), "G": np.ones((5, 2))}
    data[name][3] = bad
    rows = (data.pop("G"), np.zeros(5), np.ones(5))
    with pytest.raises(tw.ConfigError, match="row 3"):
        tw.minimize_l1(data["A"], data["b"], weights=data["weights"], constraints=rows)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"b": B[:5]}, r"\bb\b"),
        ({"A": np.ones((6, 2, 2))}, r"\bA\b"),
        ({"A": [["a", "b"]] * 6}, r"\bA\b"),
        ({"A": A + 1j}, r"\bA\b"),
        ({"weights": [1, 1, 1, -1, 1, 1]}, "weight"),
        ({"weights": [1, 1]}, "weight"),
        ({"bounds": [(0, 1)] * 3}, "bound"),
        ({"constraints": (np.ones((1, 3)), [0], [1])}, "G|constraint"),
        ({"constraints": (np.ones((1, 2)), [np.nan], [1])}, "row 0"),
        ({"constraints": "x > 0"}, "constraint"),
        ({"x0": [0, 0, 0]}, "x0"),
        ({"tol": -1}, "tol"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(tw.ConfigError, match=cause):
        tw.minimize_l1(**{"A": A, "b": B, **options})


@both_methods
def test_a_conflict_leaves_out_what_has_no_part_in_it(method):
    rows = ([[0, 0, 1], [1, 1, 0]], [0, 3], [1, 4])
    result = tw.minimize_l1(np.eye(3), np.ones(3), bounds=[(0, 1)] * 3, constraints=rows, method=method)
    assert result.status is tw.Status.INFEASIBLE
    assert not result.success
    assert result.info["conflict"] == {"constraints": [1], "bounds": [0, 1]}


@both_methods
def test_the_log_follows_every_iteration(method):
    log = tw.MemoryLog()
    result = CASE.solve(method=method, log=log)
    notes = tw.read_log(log).table("support")
    history = feasible_part(result)
    assert len(notes) == result.nit - len(tw.read_log(log).table("feasibility")) > 0
    assert all(note.keys() >= {"fun", "beta", "theta", "enter", "leave"} for note in notes)
    assert [note["fun"] for note in notes] == pytest.approx([entry.fun for entry in history[:-1]])
    assert list(tw.read_log(log))[-1].info["gap"] == result.gap
    for entry in history:
        assert_feasible(CASE, entry.x)


def test_the_problem_is_an_oracle_that_offers_its_data():
    problem = tw.L1Problem(A, B, weights=np.full(6, 2))
    assert problem.offers == {"data"}
    assert problem.data.keys() == {"A", "b", "weights", "G", "lower", "upper", "x_lower", "x_upper"}
    assert problem.data["G"].shape == (0, 2)
    assert problem.value(np.zeros(2)) == 42
    result = tw.minimize(problem, [0, 0], method="support")
    assert result.fun == pytest.approx(2 * regression(A, B).optimum)


def test_noisy_data_is_seeded_and_costs_no_more_than_its_size():
    case = make("plain", 0)
    first, again, other = (case.solve(inject=["noisy-data(1e-3, arrays='b')"], seed=s) for s in (1, 1, 2))
    assert first.fun == again.fun != other.fun
    # Moving b by e moves f by at most Σ|e| everywhere, so the regret is at most twice that.
    assert 0 < case.value(first.x) - case.optimum < 2 * len(case.b) * 3e-3
