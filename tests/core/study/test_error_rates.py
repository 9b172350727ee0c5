"""By simulation: each kind of claim errs no more often than it says, and finds a real difference."""

import math

import attrs
import numpy as np
import pytest
from scipy import stats

import thalweg as tw
from thalweg._study.claims.kinds import judge
from thalweg._study.model import Claim, FigureRecipe, Selection
from thalweg._study.rows import COUNTS, score

TRIALS = 150
MOST_ERRORS = stats.binom.ppf(0.999, TRIALS, 0.05)
"""A rule that errs exactly 5% of the time would exceed this once in a thousand such simulations."""
LEVELS = ["exact", "a", "b", "c", "d"]


def rows_of(outcome, problems=1, seeds=20):
    """`outcome(problem, seed, method, level)` gives a run's count of evaluations and its final value."""
    rows = []
    for p in range(problems):
        for seed, method, level in np.ndindex(seeds, 2, len(LEVELS)):
            count, value = outcome(p, seed, method, level)
            fields = {"problem": f"p{p}", "start": 0, "method": "AB"[method], "inject": LEVELS[level]}
            fields |= {
                "seed": seed,
                "run_seed": 1000 * p + seed,
                "n": 1,
                "status": "converged",
                "message": "",
            }
            fields |= {"log": None, "x": np.array([value]), "fun": value, "true_value": value, "info": None}
            fields |= dict.fromkeys(COUNTS, count) | {"start_value": 1.0, "trace": b"", "random": True}
            rows.append(tw.StudyRow(**fields, least=0.0))
    return rows


def claim_of(kind, rows, **fields):
    runs = Selection(
        problems=frozenset(row.problem for row in rows),
        methods=frozenset("A"),
        injections=frozenset(LEVELS[1:]),
    )
    usual = {"share": 0.7, "measure": "nevals", "than": ("B",), "baseline": "exact", "limit": 100}
    if kind == "matches":
        reading = FigureRecipe(**attrs.asdict(runs, recurse=False), measure="nevals", accuracy=1e-3)
        usual |= {"share": 1, "figures": ((reading, 100.0),)}
    return Claim(says="", kind=kind, runs=runs, accuracy=1e-3, confidence=0.95, **usual | fields)


def simulated(kind, rng, better):
    """The noise levels share their luck, as in a study. Without `better`, the truth is on the claim's edge."""
    held, luck = rng.random(20) < (0.99 if better else 0.7), rng.normal(size=(20, 2))
    outcomes = {
        "reaches": lambda p, s, m, k: (1, 1 - held[s]),
        "within": lambda p, s, m, k: (200 - 100 * held[s], 0),
        "unchanged": lambda p, s, m, k: (1 + (k and not held[s]), 0),
        "fewer": lambda p, s, m, k: (round(math.exp(3 + luck[s, m] / 4 + 0.6 * better * m)), 0),
        "matches": lambda p, s, m, k: (100 + 10 * luck[s, m] + 12 * better, 0),
    }
    rows = rows_of(outcomes[kind])
    return judge(claim_of(kind, rows, **({"share": 0.5} if kind == "fewer" else {})), rows)


@pytest.mark.parametrize("kind", ["reaches", "within", "unchanged", "fewer", "matches"])
def test_the_error_rate_and_the_power(kind):
    rng = np.random.default_rng(1)
    assert sum(simulated(kind, rng, False).verdict != "inconclusive" for _ in range(TRIALS)) <= MOST_ERRORS
    found = [simulated(kind, rng, True).verdict for _ in range(20)]
    assert found.count("refuted" if kind == "matches" else "supported") >= 16  # The customary power of 80%.


def test_problems_that_favour_either_method_say_nothing_about_others():
    rng, wrong = np.random.default_rng(2), 0
    for _ in range(TRIALS):
        favoured = rng.integers(2, size=8)
        rows = rows_of(lambda p, s, m, k: (10 + (m != favoured[p]), 0), problems=8, seeds=2)  # noqa: B023
        wrong += judge(claim_of("fewer", rows, share=0.5), rows).verdict != "inconclusive"
    assert wrong <= MOST_ERRORS


@pytest.mark.parametrize(
    ("favoured", "verdict", "scope"),
    [
        ([0, 0, 0], "supported", "these problems"),
        ([0, 1, 1], "inconclusive", "problems like these"),
        ([1] * 9 + [0], "refuted", "problems like these"),
    ],
)
def test_the_scope(favoured, verdict, scope):
    rows = rows_of(lambda p, s, m, k: (10 + 10 * (m != favoured[p]), 0), problems=len(favoured), seeds=30)
    ruling = judge(claim_of("fewer", rows, share=0.5), rows)
    assert (ruling.verdict, ruling.scope) == (verdict, scope)


def test_wins_ties_losses_and_the_size_of_the_effect():
    counts = np.array([[5, 10], [4, 16], [7, 7], [9, 3], [6, 12], [2, 8]])
    rows = rows_of(lambda p, s, m, k: (counts[s, m], 0), seeds=6)
    ruling = judge(claim_of("fewer", rows, share=0.5), rows)
    [found] = ruling.comparisons
    logs = np.log(counts[:, 0] / counts[:, 1])
    assert (found.wins, found.ties, found.losses) == (16, 4, 4)
    assert found.ratio == pytest.approx(stats.gmean(counts[:, 0] / counts[:, 1]))
    assert found.interval == pytest.approx(np.exp(stats.ttest_1samp(logs, 0).confidence_interval()))
    assert ruling.interval == pytest.approx(stats.binomtest(4, 5).proportion_ci())


@pytest.mark.parametrize(
    ("other", "verdict"),
    [(None, "inconclusive"), (0.9, "inconclusive"), (0.5001, "supported"), (0, "refuted")],
)
def test_a_run_never_vouches_for_itself(other, verdict):
    """Without `other`, B is A under a second label."""
    rows = rows_of(lambda p, s, m, k: (1, other if m and other is not None else 0.5), seeds=2)
    score(rows, None, [1e-3])
    ruling = judge(claim_of("reaches", rows, share=1), rows)
    assert ruling.verdict == verdict
    assert "stand-in" in ruling.evidence
    assert rows[0].solved == (other != 0)


@pytest.mark.parametrize(("status", "solved"), [("converged", 1), ("max_evals", 0)])
def test_a_lone_run_is_scored_only_if_it_converged(status, solved):
    rows = rows_of(lambda p, s, m, k: (1, 0.5), seeds=2)
    for row in rows:
        row.status = status
    score(rows, None, [1e-3])
    assert rows[0].solved == solved
    assert judge(claim_of("reaches", rows, share=1), rows).verdict == "inconclusive"


def test_only_a_claim_can_be_refuted(tmp_path, undrawn):
    false = {"kind": "matches", "published": 1000}
    claims = [false | {"section": "§3"}, false | {"question": True}, false | {"missing": "its <step>"}]
    result = tw.run_study(
        {"problems": ["sphere(n=2)"], "methods": ["bfgs"], "claims": claims}, tmp_path, workers=1
    )
    assert [each.verdict for each in result.claims] == ["refuted", "inconclusive", "inconclusive"]
    assert [each.finding for each in result.claims] == ["refuted", "no", "unreproduced"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("§3") < page.index("Further questions") < page.index("does not give its &lt;step&gt;")


def test_seeds_that_happened_to_change_nothing_are_no_certainty(tmp_path):
    claims = [{"kind": "reaches", "share": 0.9, "inject": each} for each in ("round(12)", "nan(1e-06)")]
    study = {
        "problems": ["sphere(n=2)"],
        "methods": ["bfgs"],
        "inject": ["round(12)", "nan(1e-06)"],
        "seeds": 3,
    }
    result = tw.run_study(study | {"claims": claims}, tmp_path, workers=1, logs=False, report=False)
    assert [each.verdict for each in result.claims] == ["supported", "inconclusive"]
