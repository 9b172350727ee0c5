"""Each kind of claim, on runs whose outcome is known."""

import json

import numpy as np
import pytest
from scipy import stats

import thalweg as tw
from thalweg._study.intervals import fraction_interval, mean_interval

EXACT = {"inject": "exact"}
NEWTON, SLOW = {"method": "newton"} | EXACT, {"method": "slow"} | EXACT
NOISY = {"method": "newton", "inject": "noisy-gradient(absolute=0.01)", "accuracy": 1e-5}
# On x², Newton's method lands in one step, and a fixed step of 1/4 halves x: from 1, six leave 1/64.
CASES = [
    ("supported", {"kind": "reaches", **NEWTON}),
    ("refuted", {"kind": "reaches", **SLOW, "accuracy": 1e-9}),
    ("supported", {"kind": "fewer", **NEWTON, "than": "slow", "measure": "nit"}),
    ("refuted", {"kind": "fewer", **SLOW, "than": "newton", "measure": "nit"}),
    ("supported", {"kind": "within", **SLOW, "limit": 6}),
    ("refuted", {"kind": "within", **SLOW, "limit": 5}),
    ("supported", {"kind": "unchanged", "method": "slow", "inject": "round(15)"}),
    ("refuted", {"kind": "unchanged", "method": "slow", "inject": NOISY["inject"]}),
    ("supported", {"kind": "matches", **SLOW, "measure": "x", "published": 1 / 64, "tol": 1e-9}),
    ("refuted", {"kind": "matches", **SLOW, "published": 7}),
    ("inconclusive", {"kind": "reaches", **NEWTON, "start": 5}),
    ("inconclusive", {"kind": "reaches", **NOISY, "share": 0.5, "confidence": 0.9999}),
]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    file = folder / "square.py"
    file.write_text("def f(x): return x @ x\ndef g(x): return 2 * x\ndef h(x): return [[2.0]]")
    problem = {"objective": f"{file}:f", "jac": f"{file}:g", "hess": f"{file}:h", "label": "square"}
    slow = {"direction": "steepest-descent", "step": "fixed(0.25)", "stop": "iterations(6)", "label": "slow"}
    newton = {"direction": "newton", "step": "fixed(1.0)", "stop": "iterations(1)", "label": "newton"}
    study = {
        "problems": [problem | {"x0": [1], "minimum": 0}],
        "methods": [newton, slow],
        "inject": ["exact", "round(15)", NOISY["inject"]],
        "seeds": 12,
        "claims": [claim for _, claim in CASES],
    }
    return tw.run_study(study, folder / "out", workers=1, report=False)


def test_verdicts(result):
    expected = [verdict for verdict, _ in CASES]
    assert [each.verdict for each in result.claims] == expected
    assert [
        each["verdict"] for each in json.loads((result.out / "claims.json").read_text())["claims"]
    ] == expected


def test_a_share_has_the_exact_binomial_interval(result):
    rows = [row for row in result.runs if (row.method, row.inject) == ("newton", NOISY["inject"])]
    held = sum(row.x[0] ** 2 <= 1e-5 for row in rows)
    assert result.claims[-1].interval == pytest.approx(stats.binomtest(held, 12).proportion_ci(0.9999))


def test_counterexamples_audit_as_sound(result):
    for claim in result.claims:
        if claim.verdict == "refuted":
            assert tw.audit_log(result.out / claim.counterexample.log).ok


@pytest.mark.parametrize(("held", "size"), [(0, 5), (5, 5), (3, 10), (199, 200)])
def test_fraction_intervals(held, size):
    assert fraction_interval(held / size, size, 0.9) == pytest.approx(
        stats.binomtest(held, size).proportion_ci(0.9)
    )


def test_mean_intervals():
    values = np.random.default_rng(0).normal(size=7)
    assert mean_interval(values, 0.9) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval(0.9))


def test_a_claim_on_an_x_that_was_not_kept_is_inconclusive(tmp_path):
    noisy, large = "noisy-gradient(absolute=0.01)", "sphere(n=1001)"
    study = {
        "problems": ["sphere(n=2)", large],
        "methods": [{"direction": "steepest-descent", "step": "fixed(0.25)", "stop": "iterations(1)"}],
        "inject": ["exact", "nan(0.0)", noisy],
        "claims": [
            {"kind": "unchanged", "inject": "nan(0.0)", "problem": "sphere(n=2)"},
            {"kind": "unchanged", "inject": "nan(0.0)", "problem": large},
            {"kind": "unchanged", "inject": "nan(0.0)"},
            {"kind": "unchanged", "inject": noisy},
            {"kind": "matches", "problem": large, "point": [0.5]},
        ],
    }
    claims = tw.run_study(study, tmp_path, workers=1, logs=False, report=False).claims
    assert [each.verdict for each in claims] == [
        "supported",
        "inconclusive",
        "inconclusive",
        "refuted",
        "inconclusive",
    ]
    assert all("keep no x" in each.evidence for each in claims[1:])
