"""The search for a feasible point is a stage on the loop: counted, logged, stoppable and audited."""

import math
from pathlib import Path

import numpy as np
import pytest
from forge import forged, records
from l1_cases import (
    assert_certified,
    assert_solved,
    constrain,
    feasible_part,
    make,
    regression,
)

import thalweg as tw


def far_from_feasible():
    rng = np.random.default_rng(0)
    case = regression(rng.standard_normal((30, 12)), rng.standard_normal(30))
    constrain(case, rng, 25, equal_rows=0.1)
    return case


def problem_of(case):
    box = list(zip(case.x_lower, case.x_upper, strict=True))
    return tw.L1Problem(case.A, case.b, case.weights, box, (case.G, case.lower, case.upper))


def logged(case, **options):
    log = tw.MemoryLog()
    return case.solve(log=log, seed=0, **options), log


def after(count, error):
    seen = []

    def callback(x):
        seen.append(x)
        if len(seen) == count:
            raise error

    return callback


def complaints(log, case):
    findings = tw.audit_log(log, data=problem_of(case)).findings
    return [each.message for each in findings if each.severity in ("error", "warning")]


CASE = far_from_feasible()


def test_its_pivots_are_counted_logged_and_shown_to_callbacks():
    seen = []
    result, log = logged(CASE, callback=lambda intermediate_result: seen.append(intermediate_result.fun))
    assert_solved(CASE, result)
    pivots, later = (tw.read_log(log).table(name) for name in ("feasibility", "support"))
    assert len(pivots) == feasible_part(result)[0].iteration > 5
    assert len(seen) == result.nit == len(pivots) + len(later)
    assert seen.count(math.inf) == len(pivots) - 1
    outcomes = tw.audit_log(log, data=problem_of(CASE)).outcomes
    assert {outcomes[name] for name in ("replay", "l1-progress", "l1-certificate", "stop-held")} == {"passed"}
    assert not complaints(log, CASE)


def test_the_logged_violation_bounds_the_true_one():
    result, log = logged(CASE)
    misses = [abs((CASE.G @ e.x).clip(CASE.lower, CASE.upper) - CASE.G @ e.x) for e in result.history]
    for note, miss in zip(tw.read_log(log).table("feasibility"), misses, strict=False):
        assert (miss <= note["violation"] * misses[0] + 1e-9).all()


def test_a_feasible_start_costs_no_iteration():
    for case in (CASE, *(make("equality-rows", seed) for seed in range(10))):
        result, log = logged(case, x0=case.solve(seed=0).x, stop="iterations(0)")
        assert_certified(case, result)
        assert [row["event"] for row in records(log)] == ["run_started", "run_finished"]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (lambda: {"stop": "iterations(5)"}, "max_iterations"),
        (lambda: {"stop": "step-size(1e9) | iterations(5)"}, "max_iterations"),
        (lambda: {"stop": "wall-time(1e-9)"}, "max_time"),
        (lambda: {"callback": after(5, StopIteration)}, "stopped"),
        (lambda: {"callback": after(5, KeyboardInterrupt)}, "interrupted"),
    ],
)
def test_a_run_that_ends_in_it_claims_nothing(options, status):
    result, log = logged(CASE, **options())
    assert (result.status, result.nit) == (status, 0 if status == "max_time" else 5)
    assert (result.fun, result.gap, result.dual) == (None, None, None)
    assert "not yet feasible" in result.message
    assert not complaints(log, CASE)
    if "callback" in options():
        resumed, whole = CASE.solve(log=log, resume=True), CASE.solve(seed=0)
        assert (resumed.nit, resumed.fun) == (whole.nit, whole.fun)
        assert not complaints(log, CASE)


def test_a_run_that_ends_on_the_first_feasible_point_is_certified():
    pivots = feasible_part(CASE.solve(seed=0))[0].iteration
    for options in ({"stop": f"iterations({pivots})"}, {"callback": after(pivots, StopIteration)}):
        result, log = logged(CASE, **options)
        assert_certified(CASE, result)
        assert "feasible" not in result.message
        assert not complaints(log, CASE)


def test_a_conflict_is_found_on_the_loop():
    case = make("infeasible", 0)
    result, log = logged(case)
    assert_solved(case, result)
    assert result.nit > 0
    assert result.fun is None
    assert "not yet" not in result.message
    assert not complaints(log, case)


def test_the_components_work_by_name():
    result = tw.minimize(problem_of(CASE), direction="support", step="ratio-test", stop="gap")
    assert_solved(CASE, result)


@pytest.mark.parametrize(
    ("doctor", "check"),
    [
        (lambda rows: rows[-1].update(status="converged", success=True), "stop-held"),
        (lambda rows: rows[-1].update(status="converged", success=True), "l1-certificate"),
        (lambda rows: rows[-1]["info"].update(gap=0.0), "l1-certificate"),
        (lambda rows: rows[-1].update(fun=1.0), "l1-certificate"),
        (lambda rows: rows[-3].update(violation=2.0), "l1-progress"),
        (lambda rows: rows[3].update(fun=1.0), "l1-progress"),
        (lambda rows: rows[3].update(x=[0.0] * 12), "replay"),
        (lambda rows: rows[-1].update(status="infeasible"), "replay"),
    ],
)
def test_a_forged_stage_is_caught(doctor, check):
    rows = records(logged(CASE, stop="iterations(5)")[1])
    doctor(rows)
    assert tw.audit_log(forged(rows), data=problem_of(CASE)).outcomes[check] == "failed"


def released(name):
    """A log of release 0.1.0, which holds no line of the search for a feasible point, and its problem."""
    A, b = np.array([[1.0, 0.3], [0.2, 1], [1, 1.7], [1.1, -1]]), np.array([0.1, 0.7, 0.3, 2.9])
    limits = {"constraints": ([[1, 3]], [7], [9])}
    if name == "at-once":  # The first feasible point is optimal, so the log holds no iteration.
        b, limits = b + 100, {"constraints": ([[1, 1]], [4], [9]), "bounds": (0, 2)}
    return Path(__file__).with_name(f"released-{name}.jsonl").read_bytes(), A, b, limits


@pytest.mark.parametrize("name", ["solved", "stopped", "at-once"])
def test_a_released_log_with_an_infeasible_start_is_sound_and_resumes(name, tmp_path):
    stored, A, b, limits = released(name)
    log = tmp_path / "run.jsonl"
    log.write_bytes(stored)
    for _ in range(2):
        report = tw.audit_log(log, data=tw.L1Problem(A, b, **limits))
        assert "failed" not in report.outcomes.values()
        result = tw.minimize_l1(A, b, **limits, log=log, resume=True)
        assert result.success
        assert result.fun == pytest.approx(tw.minimize_l1(A, b, **limits).fun)


def test_the_audit_of_a_restarted_run_says_why_it_checks_no_certificate(tmp_path):
    stored, A, b, limits = released("solved")
    log = tmp_path / "run.jsonl"
    log.write_bytes(b"".join(stored.splitlines(keepends=True)[:-1]))
    assert tw.minimize_l1(A, b, **limits, log=log, resume=True).success
    report = tw.audit_log(log, data=tw.L1Problem(A, b, **limits))
    [finding] = (each for each in report.findings if each.check == "l1-certificate")
    assert finding.severity == "not_checked"
    assert "began again" in finding.message


def test_a_study_scores_from_the_first_feasible_point(tmp_path):
    # f is 0 at the start, 6 at the nearest feasible point, and nowhere lower among the feasible points.
    (tmp_path / "f.py").write_text(
        "import thalweg as tw\n"
        "p = tw.L1Problem([[1, 0], [0, 1]], [0, 0], constraints=([[1, 1], [1, -1]], [6, 0], [9, 1]))\n"
    )
    (tmp_path / "s.toml").write_text(
        'problems = [{objective = "f.py:p", minimum = 6}]\n'
        'methods = ["support", {label = "cut", method = "support", stop = "iterations(0)"}]\n'
    )
    whole, cut = tw.run_study(tmp_path / "s.toml", out=tmp_path / "out", workers=1, report=False).runs
    assert whole.solved
    assert whole._start_value >= 6 - 1e-9
    assert not cut.solved
    assert cut.true_value == math.inf
