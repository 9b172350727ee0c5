import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import thalweg as tw


@pytest.fixture
def kept_sparse(monkeypatch):
    """Small matrices take the path of large ones."""
    monkeypatch.setattr("thalweg._api.l1_sparse._SMALL_BYTES", 0)


def dummies(groups, count):
    return sparse.csr_array((np.ones(groups.size), (np.arange(groups.size), groups)), (groups.size, count))


def test_a_large_design_of_dummies_gives_each_groups_median(monkeypatch):
    rng = np.random.default_rng(0)
    groups, b = rng.integers(150, size=60_000), rng.standard_t(2, 60_000)
    toarray, sizes = sparse.csr_array.toarray, []
    monkeypatch.setattr(sparse.csr_array, "toarray", lambda a: sizes.append(np.prod(a.shape)) or toarray(a))
    result = tw.minimize_l1(dummies(groups, 150), b)
    medians = pd.Series(b).groupby(groups).transform("median")
    assert result.success and result.fun == pytest.approx(np.abs(b - medians).sum(), rel=1e-12)
    assert max(sizes) < 60_000 * 150 / 20


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.lil_array])
@pytest.mark.parametrize("rows", [60, 6000])
def test_it_agrees_with_highs_and_audits(kept_sparse, tmp_path, form, rows):
    rng = np.random.default_rng(rows)
    factors = [dummies(rng.integers(4, size=rows), 4) for _ in range(2)]
    A = sparse.hstack([*factors, 1e3 * sparse.random_array((rows, 4), density=0.2, random_state=rng)])
    b, weights, G = rng.integers(9, size=rows), rng.integers(3, size=rows), rng.normal(size=(2, 12))
    given = {"A": form(A), "b": b, "weights": weights, "constraints": (sparse.csr_array(G), 1, 1)}
    result = tw.minimize_l1(**given, log=tmp_path / "run.jsonl")
    dual = linprog(
        np.r_[b, 1, 1],
        A_eq=sparse.vstack([A, G]).T,
        b_eq=np.zeros(12),
        bounds=np.c_[np.r_[-weights, -np.inf, -np.inf], np.r_[weights, np.inf, np.inf]],
    )
    assert result.success and result.fun == pytest.approx(-dual.fun, rel=1e-8)
    assert result.info["rank"] == 11
    problem = tw.L1Problem(**given | {"A": A})
    assert "A" not in problem.data and problem.value(result.x) == pytest.approx(result.fun)
    report = tw.audit_log(tmp_path / "run.jsonl", data=problem)
    assert report.ok and report.outcomes["replay"] == report.outcomes["l1-certificate"] == "passed"


def test_a_frame_of_sparse_columns_stays_sparse(kept_sparse):
    A = pd.get_dummies(pd.Series(list("abcabcabc")), sparse=True).assign(extra=0.0)
    b = pd.Series([1, 2, 3, 4, 5, 6, 70, 80, 90])
    assert "A" not in tw.L1Problem(A, b).data
    assert tw.minimize_l1(A, b).x[:3].tolist() == [4, 5, 6]
    with pytest.raises(tw.ConfigError, match="disagree"):
        tw.minimize_l1(A, b[::-1])


def test_the_callers_matrix_is_left_alone(kept_sparse):
    A = sparse.csr_array(([1.0, 1, 0, 4], [0, 0, 1, 1], [0, 3, 4, 4, 4, 4]), (5, 2))
    assert tw.minimize_l1(A, [6, 8, 0, 0, 0]).x.tolist() == [3, 2]
    assert A.data.tolist() == [1, 1, 0, 4] and A.data.flags.writeable


@pytest.mark.parametrize(("entry", "cause"), [(np.nan, "row 7, column 2 holds NaN"), (1j, "real numbers")])
def test_a_bad_entry_is_named(kept_sparse, entry, cause):
    with pytest.raises(tw.ConfigError, match=cause):
        tw.minimize_l1(sparse.coo_array(([1, entry], ([0, 7], [0, 2])), (9, 3)), np.ones(9))


def test_what_cannot_stay_sparse_is_refused_with_its_size():
    with pytest.raises(tw.ConfigError, match=r"50,000 columns would need about 200\.0 GB"):
        tw.minimize_l1(sparse.eye_array(50_000), np.ones(50_000))
    with pytest.raises(tw.ConfigError, match=r"G is sparse.*8\.0 GB"):
        tw.minimize_l1(np.ones((1, 100)), [1], constraints=(sparse.coo_array((10**7, 100)), 0, 1))
    with pytest.raises(tw.ConfigError, match=r"A is sparse.*4\.8 GB"):
        tw.L1Problem(sparse.coo_array((200_000, 3000)), np.ones(200_000)).data["A"]


def test_a_large_matrix_is_made_dense_for_an_injection():
    a, b = sparse.kron(np.ones((300, 1)), sparse.eye_array(170), format="csr"), np.arange(51_000.0) % 7
    assert "A_data" in tw.L1Problem(a, b).data
    options = {"inject": "noisy-data(relative=0.01)", "stop": "iterations(1)", "seed": 0}
    assert tw.minimize_l1(a, b, **options).fun == tw.minimize_l1(a.toarray(), b, **options).fun


def test_a_small_matrix_can_be_perturbed():
    assert tw.minimize_l1(sparse.eye_array(3), [1, 2, 3], inject="noisy-data", seed=0).success
