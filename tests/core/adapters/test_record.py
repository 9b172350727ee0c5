"""Another solver's run, recorded or saved as CSV, and what its audit says."""

import copy
import hashlib
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar, rosen, rosen_der
from support import START, bowl
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app

SOLVERS = ["BFGS", "L-BFGS-B", "CG", "Nelder-Mead", "Powell", "COBYLA", "SLSQP", "TNC", "trust-constr"]


def noisy(sigma):
    rng = np.random.default_rng(0)
    return lambda x: rosen(x) + sigma * rng.normal()


def recorded(f, method="L-BFGS-B", *, x0=START, jac=None, log=None, told=None, **options):
    log = log or tw.MemoryLog()
    with tw.record(f, log=log, jac=jac, **told or {}) as recorder:
        recorder.finish(minimize(recorder.fun, x0, jac=recorder.jac, method=method, **options))
    return log


def warned(log):
    return {f.check: f for f in tw.audit_log(log).findings if f.severity in ("warning", "error")}


def evaluations(log):
    return [event for event in tw.read_log(log) if isinstance(event, tw.Evaluation)]


def ending(log):
    return list(tw.read_log(log))[-1]


def saved(path, log, fmt="%.17g"):
    rows = [[i, *each.x, each.answer] for i, each in enumerate(evaluations(log))]
    np.savetxt(path, rows, fmt, ",", header="My run\n\niter,a,b,f", comments="")
    return path


def thalweg(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.mark.parametrize("joint", [False, True])
def test_the_solver_sees_no_difference(joint):
    def f(x, a):
        return (a * rosen(x), a * rosen_der(x)) if joint else a * rosen(x)

    jac = joint or (lambda x, a: a * rosen_der(x))
    plain, log = minimize(f, START, (3,), jac=jac), recorded(f, "BFGS", jac=jac, args=(3,))
    end, report = ending(log), tw.audit_log(log)
    assert (list(end.x), end.fun, end.nfev, end.njev) == (list(plain.x), plain.fun, plain.nfev, plain.njev)
    assert end.success
    assert all(0 <= each.seconds <= each.clock for each in evaluations(log))
    assert report.outcomes["integrity"] == report.outcomes["gradient"] == "passed"
    assert report.outcomes["replay"] == "not_checked"


def test_a_scalar_and_a_point_that_is_overwritten():
    with tw.record(lambda x: (x - 2) ** 2, log=(log := tw.MemoryLog())) as recorder:
        recorder.finish(minimize_scalar(recorder.fun))
    assert ending(log).x == pytest.approx([2])
    with tw.record(lambda x: x.fill(0) or 7, log=(log := tw.MemoryLog())) as recorder:
        assert recorder.fun(x := np.ones(2)) == 7
        recorder.finish([1, 1], success=True)
    assert (list(x), list(evaluations(log)[0].x), ending(log).fun) == ([0, 0], [1, 1], 7)


def test_threads_share_a_recorder_and_processes_are_refused():
    with tw.record(rosen, log=(log := tw.MemoryLog())) as recorder, ThreadPoolExecutor(4) as pool:
        values = list(pool.map(copy.deepcopy(recorder.fun), np.random.default_rng(0).random((200, 2))))
        with pytest.raises(tw.ConfigError, match="one process"):
            pickle.dumps(recorder.fun)
    assert tw.audit_log(log).ok
    assert sorted(each.answer for each in evaluations(log)) == sorted(values)
    assert (ending(log).status, ending(log).fun) == ("stopped", min(values))


def test_an_exception_is_logged_and_raised():
    with (
        pytest.raises(ZeroDivisionError),
        tw.record(lambda x: 1 / x, log=(log := tw.MemoryLog())) as recorder,
    ):
        list(map(recorder.fun, [2, 0]))
    assert (ending(log).status, ending(log).fun) == ("error", 0.5)
    assert "ZeroDivisionError" in evaluations(log)[1].failure["reason"]
    assert tw.audit_log(log).ok


def test_misuse_is_named(tmp_path):
    path = tmp_path / "run.jsonl"
    with pytest.warns(UserWarning, match="Nothing was recorded"), tw.record(rosen, log=path):
        pass
    with tw.record(lambda x: x, log=path) as recorder:
        with pytest.warns(RuntimeWarning, match="not logged"):
            assert recorder.fun([1, 2]) == [1, 2]
        with pytest.raises(tw.ConfigError, match="finish needs"):
            recorder.finish("done")
        with pytest.warns(UserWarning, match="Nothing was recorded"):
            recorder.finish({"x": [1, 2]})
    assert tw.audit_log(path).ok
    with pytest.raises(tw.LogError, match="exists already"):
        tw.record(rosen, log=path)


def test_the_log_is_an_ordinary_one_that_cannot_be_resumed(tmp_path):
    a, b = (recorded(rosen, each, log=tmp_path / f"{each}.jsonl") for each in ("BFGS", "SLSQP"))
    before = a.read_bytes()
    assert thalweg("show", a).exit_code == 0
    assert (thalweg("diff", a, a).exit_code, thalweg("diff", a, b).exit_code) == (0, 1)
    assert tw.minimize(rosen, START, warm_start=a, max_evals=10, seed=0).fun < 1e-6
    with pytest.raises(tw.LogError, match="another solver's run"):
        tw.minimize(rosen, START, log=a, resume=True)
    with pytest.raises(tw.LogError, match="another solver's run"):
        tw.AskTell(log=a, resume=True)
    assert a.read_bytes() == before
    a.write_bytes(before.replace(b'"answer":24', b'"answer":23', 1))
    assert tw.audit_log(a).outcomes["integrity"] == "failed"


@pytest.mark.parametrize("as_csv", [False, True])
def test_noise_in_finite_differences_is_named_with_its_remedy(as_csv, tmp_path):
    log = recorded(noisy(1e-3))
    message = warned(saved(tmp_path / "run.csv", log) if as_csv else log)["difference-step"].message
    assert "step, 1e-08, is too small for the noise" in message
    assert "Use a step near" in message
    assert 1e-3 / 3 < float(re.search(r"about (\S+)\. ", message)[1]) < 3e-3


def test_a_step_below_the_rounding_is_named():
    assert "exactly as it was" in warned(recorded(lambda x: round(rosen(x), 3)))["difference-step"].message


def test_a_direct_search_that_ends_in_its_noise_is_named():
    assert "noise-floor" in warned(recorded(noisy(1e-3), "Nelder-Mead"))


@pytest.mark.parametrize("method", SOLVERS)
def test_a_sound_run_draws_no_warning(method, tmp_path):
    log = recorded(bowl if method == "COBYLA" else rosen, method)
    assert warned(log) == {}
    assert warned(saved(tmp_path / "run.csv", log, "%.6g")) == {}


def test_a_wrong_gradient_is_found():
    assert "gradient" in warned(recorded(rosen, jac=lambda x: rosen_der(x) * [-1, 1]))


def test_a_success_on_a_slope_is_contradicted_unless_a_bound_explains_it():
    assert "false-convergence" in warned(recorded(rosen, jac=rosen_der, options={"ftol": 0.5}))
    box = {"bounds": [(-2, 0.5), (-2, 0.1)]}
    assert warned(recorded(rosen, jac=rosen_der, **box)) == {}
    assert warned(recorded(rosen, "COBYLA", x0=[0.2, 0], told=box, **box)) == {}
    disc = {"type": "ineq", "fun": lambda x: 0.1 - x @ x}
    assert warned(recorded(rosen, "SLSQP", constraints=disc, told={"constrained": True})) == {}


def test_a_dropped_point_and_wasted_repeats_are_found():
    with tw.record(rosen, log=(log := tw.MemoryLog())) as recorder:
        for t in np.linspace(0, 2, 11).repeat(2):
            recorder.fun([t, t])
        recorder.finish([2, 2], success=True)
    found = warned(log)
    assert found.keys() == {"dropped-point", "repeats"}
    assert found["dropped-point"].lines[0] == 12
    assert found["repeats"].message.startswith("11 of 22")


def test_a_csv_is_cited_by_its_own_lines_and_not_vouched_for(tmp_path):
    path = tmp_path / "run.csv"
    path.write_text(
        "Trial 7\n\nstep;a;b;loss;time\n1;0,5;1;3;1\n2;2;1;2;2\n\n3;0,5;1;3;4\n4;1;1;5;5\n5;1;3;1;9\n"
    )
    report = tw.audit_log(path)
    found = {each.check: each for each in report.findings}
    assert found["repeats"].lines == (4, 7)
    assert "Left out: 1 ('step'), 5 ('time')" in found["columns"].message
    assert {report.outcomes[name] for name in ("integrity", "completion", "replay")} == {"not_checked"}
    assert report.digest == hashlib.sha256(path.read_bytes()).hexdigest()
    assert "sound" not in thalweg("audit", path).output
    assert json.loads(thalweg("show", path, "--json").stdout)["params"] == {"a": 1, "b": 3}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,f,b\n1,2,3\n4,5,6\n", "Name the right one"),
        ("a,f\n1,2\nx,3\n4,5\n", "line 3"),
        ("words\n", "no rows"),
    ],
)
def test_a_csv_that_is_unclear_is_refused(text, cause, tmp_path):
    (path := tmp_path / "run.csv").write_text(text)
    with pytest.raises(tw.LogError, match=cause):
        tw.audit_log(path)
