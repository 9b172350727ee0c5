"""Tall data, where the default method solves a sample and must still be exact."""

import numpy as np
import pytest
from l1_cases import assert_certified, assert_solved, constrain, feasible_part, regression

import thalweg as tw

KINDS = [
    "plain",
    "integer",
    "sorted",
    "leverage",
    "rare-dummy",
    "constrained",
    "weighted",
    "collinear",
    "exact",
]


def tall(kind, m=20_000, n=5):
    rng = np.random.default_rng(KINDS.index(kind))
    A = np.c_[np.ones(m), rng.standard_normal((m, n - 1))]
    errors = rng.standard_t(2, m)
    if kind == "integer":
        A, errors = A.round(), errors.round()
    elif kind == "leverage":
        A[:20, 1:] *= 1e4
        errors[:20] *= 1e4
    elif kind == "rare-dummy":
        A[:, -1] = np.isin(np.arange(m), [7, m // 3, m - 2])
    elif kind == "collinear":
        A[:, -1] = A[:, 0] - A[:, 1]
    elif kind == "exact":
        errors[rng.random(m) < 0.7] = 0
    b = A @ np.arange(n) + errors
    order = np.argsort(b) if kind == "sorted" else np.arange(m)
    case = regression(A[order], b[order])
    if kind == "constrained":
        constrain(case, rng, 4, infinite=0.3, equal_rows=0.25)
    elif kind == "weighted":
        case.weights = rng.lognormal(0, 2, m) * (rng.random(m) < 0.8)
    return case


@pytest.mark.parametrize("kind", KINDS)
def test_tall_data_is_solved_exactly(kind):
    case, log = tall(kind), tw.MemoryLog()
    result = case.solve(log=log, seed=0)
    assert_solved(case, result)
    for note in tw.read_log(log).table("support"):
        slack = 1e-9 * note["fun"]
        assert -slack <= note["fun"] - case.optimum <= float(note["beta"]) + slack


@pytest.mark.parametrize("kind", ["plain", "constrained"])
def test_a_tall_run_stopped_early_is_certified_on_all_rows(kind):
    case = tall(kind)
    limit = feasible_part(case.solve(seed=0))[0].iteration + 2
    assert_certified(case, case.solve(stop=f"iterations({limit})", seed=0))


def test_the_log_does_not_grow_with_rows_times_iterations(tmp_path):
    path = tmp_path / "tall.jsonl"
    result = tall("plain").solve(log=path, seed=0)
    # The first and last lines may hold the data and the certificate, once each.
    lines = path.read_bytes().splitlines()[1:-1]
    assert result.nit <= len(lines) <= 10 * result.nit + 10
    assert max(map(len, lines)) < 2000


@pytest.mark.parametrize("rows", [300, 20_000])
@pytest.mark.parametrize("offset", [1.7e9, 1.7e12])
def test_a_huge_offset_in_b_changes_only_the_intercept(rows, offset):
    rng = np.random.default_rng(0)
    A = np.column_stack([np.ones(rows), rng.standard_normal((rows, 5))])
    b = rng.laplace(size=rows) + offset
    result, plain = tw.minimize_l1(A, b), tw.minimize_l1(A, b - offset)
    assert result.success
    np.testing.assert_allclose(result.x[1:], plain.x[1:], atol=20 * np.spacing(offset) + 1e-3)
    assert result.fun == pytest.approx(plain.fun, rel=np.spacing(offset))
