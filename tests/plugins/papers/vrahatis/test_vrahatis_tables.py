"""Our reading of Vrahatis's tables, against the numbers that the paper prints."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import thalweg as tw
from thalweg.plugins.papers.vrahatis import table_viii

ARMIJO = {"method": "armijo-descent", "stop": "gradient-norm(1e-4)"}


def test_botsaris_gives_a_row_of_table_xii():
    result = tw.minimize("botsaris", [-3.0, 3.0] * 5, max_evals=10_000, **ARMIJO)
    assert result.nit + 1 == 866


def test_the_printed_minimizer_of_example_4_7_is_that_of_the_variant():
    printed = np.array([-0.42783984, -0.55240668, -0.47614734])
    assert table_viii.value(printed) < 1e-14  # Residuals of 1e-7, from eight digits and slopes near 7.
    assert tw.build(tw.Problem, "broyden-banded(n=3)").value(printed) > 0.2
    x = np.array([0.3, -1.1, 0.7])
    assert table_viii.gradient(x) == pytest.approx(approx_fprime(x, table_viii.value), rel=1e-5)


def test_the_printed_minimizer_of_example_4_9_comes_from_armijos_method():
    method = "optbis(h=2, delta=1e-10, fallback='armijo', armijo_steps=100, monotone=False)"
    result = tw.minimize("linear-rank-1", [1.0, 1.0, 1.0], method=method)
    assert result.x == pytest.approx([0.60204082, 0.20408163, -0.19387755], abs=1e-8)


def test_work_counts_a_gradient_as_n_evaluations(tmp_path):
    # Armijo's step on the sphere: the start's value and two trials, and a gradient at each end.
    study = {
        "problems": ["sphere(n=5)"],
        "methods": ["armijo-descent"],
        "claims": [{"kind": "matches", "measure": "work", "published": 3 + 2 * 5, "tol": 0}],
    }
    (claim,) = tw.run_study(study, tmp_path, workers=1, report=False, logs=False, progress=False).claims
    assert claim.verdict == "supported"
