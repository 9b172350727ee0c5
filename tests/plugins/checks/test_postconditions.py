"""Each promise is broken once and caught, and honest runs raise no alarm."""

import itertools

import attrs
import numpy as np
import pytest
from forge import forged, records
from scipy.optimize import rosen, rosen_der
from support import METHODS, START, builtin

import thalweg as tw

PROMISES = {
    *("descent", "armijo-condition", "wolfe-condition", "overstep-condition", "manh-tri-lemmas"),
    *("interval-reduction", "signs-only", "stop-held", "l1-progress", "l1-certificate"),
}


def log_of(problem="rosenbrock", *args, **options):
    log = tw.MemoryLog()
    tw.minimize(problem, *args, log=log, **{"seed": 1, "max_evals": 200, **options})
    return log


def broken(log, **options):
    outcomes = tw.audit_log(log, **options).outcomes
    return {name for name in PROMISES if outcomes.get(name) in ("failed", "warned")}


def liar(kind, spec, **methods):
    honest = type(tw.build(kind, spec))
    return tw.register(attrs.define(type("Liar", (honest,), {"name": "liar", **methods})))


@pytest.mark.parametrize(
    ("step", "factor", "check"),
    [
        ("armijo", 30, "descent"),
        ("armijo", 30, "armijo-condition"),
        ("wolfe", 0.01, "wolfe-condition"),
        ("cleft-overstep", 0.1, "overstep-condition"),
        ("cleft-overstep", 30, "overstep-condition"),
        ("golden", 30, "descent"),
    ],
)
def test_a_lying_step_is_caught(step, factor, check):
    assert tw.audit_log(log_of(method="steepest-descent", step=step)).outcomes[check] == "passed"
    honest = type(tw.build(tw.Step, step))
    liar(tw.Step, step, choose=lambda self, line: factor * honest.choose(self, line))
    assert check in broken(log_of(method="steepest-descent", step="liar"))


def test_descent_is_checked_from_signs_alone():
    honest = type(tw.build(tw.Step, "level-bisection"))
    liar(tw.Step, "level-bisection", choose=lambda self, line: 3.1 * honest.choose(self, line))
    assert "descent" in broken(log_of(method="optbis", step="liar", inject="sign-only"))


@pytest.mark.parametrize(
    "stop", ["gradient-norm", "step-size", "value-change", "distance-x", "distance-f", "iterations"]
)
@pytest.mark.parametrize("form", ["liar", "2 * liar", "liar & iterations(1)", "liar | gradient-norm"])
def test_a_lying_stop_is_caught(stop, form):
    liar(tw.Stop, stop, check=lambda self, run: run.iteration >= 3)
    assert broken(log_of(method="bfgs", stop=form)) == {"stop-held"}


@pytest.mark.parametrize(
    ("problem", "stop", "options"),
    [
        ("rosenbrock", "sweep-size", {"method": "optbis"}),
        ("horla-quintic", "search-done", {"method": "axis", "step": "golden"}),
        ("horla-quintic", "search-done", {"method": "axis", "step": "brent"}),
    ],
)
def test_a_family_stop_that_lies_is_caught(problem, stop, options):
    liar(tw.Stop, stop, check=lambda self, run: run.iteration >= 3)
    assert broken(log_of(problem, stop="liar", **options)) == {"stop-held"}


def stop_held(**options):
    return tw.audit_log(log_of(**options), checks=["stop-held"]).outcomes["stop-held"]


@pytest.mark.parametrize("form", ["right-of", "3 * right-of", "right-of & iterations(1)"])
@pytest.mark.parametrize(("error", "outcome"), [(0, "passed"), (1, "failed")])
def test_an_outside_stop_is_audited_as_a_built_in_is(form, error, outcome):
    @tw.register
    class RightOf(tw.Stop, tw.Auditable):
        name = "right-of"
        logged = None

        def check(self, run):
            return run.x[0] + error > 0.5

        def follow_log(self, audit, event):
            if isinstance(event, tw.Iteration):
                self.logged = event.x

        def held_in_log(self, audit):
            x = audit.started.x0 if self.logged is None else self.logged
            return x[0] > 0.5, f"x[0] is {x[0]}"

    assert stop_held(method="bfgs", stop=form) == outcome


@pytest.mark.parametrize(
    ("parent", "declared", "held", "outcome"),
    [
        (None, False, None, "warned"),
        ("steepest-descent", False, None, "warned"),
        (None, True, None, "failed"),
        (None, True, lambda self, audit: (True, "so it says"), "not_checked"),
        (None, True, lambda self, audit: (None, "who knows"), "warned"),
    ],
)
def test_an_outside_direction_may_end_the_run_unless_it_says_otherwise(parent, declared, held, outcome):
    base = type(tw.build(tw.Direction, parent)) if parent else tw.Direction
    members = {"name": "quits", "propose": lambda self, run: run.end(tw.Status.CONVERGED, "Enough.")}
    members |= {"held_in_log": held} if held else {}
    members["__module__"] = "thalweg.plugins.quits"  # The module's name must make no difference.
    tw.register(type("Quits", (base, tw.Auditable) if declared else (base,), members))
    assert stop_held(method="quits", step="armijo", stop="gradient-norm") == outcome


@pytest.mark.parametrize(("kind", "contract"), [("direction", tw.Direction), ("step", tw.Step)])
def test_no_built_in_direction_or_step_can_excuse_a_false_stop(kind, contract):
    assert [
        name for name in builtin(kind) if tw.Auditable not in type(tw.build(contract, name)).__bases__
    ] == []


def test_an_unknown_stop_is_not_checked():
    @tw.register
    class Mine(tw.Stop):
        name = "mine"

        def check(self, run):
            return run.iteration > 2

    assert (
        tw.audit_log(log_of(method="bfgs", stop="mine | gradient-norm")).outcomes["stop-held"]
        == "not_checked"
    )


@pytest.mark.parametrize(
    ("options", "event", "change", "check"),
    [
        ({"method": "cleft-overstep"}, "perpendicular", {"direction": [9.0, 9.0]}, "manh-tri-lemmas"),
        ({"method": "bfgs", "step": "golden"}, "interval", {"upper": 1e3}, "interval-reduction"),
        ({"method": "bfgs", "step": "golden"}, "interval", {"ratio": 0.1}, "interval-reduction"),
    ],
)
def test_a_doctored_line_is_caught(options, event, change, check):
    log = log_of(**options)
    assert tw.audit_log(log).outcomes[check] == "passed"
    lines = records(log)
    [line for line in lines if line["event"] == event][3].update(change)
    assert check in broken(forged(lines))


def test_a_value_among_the_signs_is_caught():
    log = log_of(method="optbis", inject="sign-only")
    assert tw.audit_log(log).outcomes["signs-only"] == "passed"
    lines = records(log)
    next(line for line in lines if line.get("kind") == "compare").update(kind="value", answer=1.5)
    lines[-1].update(nfev=1, nsign=lines[-1]["nsign"] - 1)
    assert "signs-only" in broken(forged(lines))


def test_optbis_on_values_says_what_it_used():
    (finding,) = (
        each for each in tw.audit_log(log_of(method="optbis")).findings if each.check == "signs-only"
    )
    assert finding.severity == "info"
    assert "× value" in finding.message


def l1_problem():
    rng, units = np.random.default_rng(0), np.array([1e-6, 1, 1e6])
    a, b = rng.standard_normal((40, 3)) * units, rng.standard_normal(40)
    return tw.L1Problem(a, b, None, [(-1 / unit, 1 / unit) for unit in units], ([units], [1], [1]))


def test_the_certificate_needs_the_data():
    log = log_of(l1_problem(), method="support")
    outcomes = tw.audit_log(log, data=l1_problem()).outcomes
    assert {outcomes[name] for name in ("l1-certificate", "l1-progress", "stop-held")} == {"passed"}
    (finding,) = (each for each in tw.audit_log(log).findings if each.check == "l1-certificate")
    assert finding.severity == "not_checked"
    assert "--data" in finding.message


@pytest.mark.parametrize(
    ("doctor", "words"),
    [
        (lambda end, note: end.update(fun=end["fun"] * 0.999), "the data give"),
        (lambda end, note: end.update(x=[0.0, 0.0, 0.0]), "Constraint row 0"),
        (lambda end, note: end["info"]["dual"].update(residuals=[2.0] * 40), "beyond its weight"),
        (lambda end, note: end["info"]["dual"].update(bounds=[1e-8, 0.0, 0.0]), "must be 0"),
        (lambda end, note: end["info"].update(gap=-0.01), "multipliers prove"),
        (lambda end, note: note.update(beta=0.0), "β promised"),
        (lambda end, note: note.update(fun=0.5), "f rose"),
    ],
)
def test_a_false_l1_claim_is_caught(doctor, words):
    lines = records(log_of(l1_problem(), method="support"))
    doctor(lines[-1], next(line for line in lines if line["event"] == "support"))
    findings = tw.audit_log(forged(lines), data=l1_problem()).findings
    assert any(words in each.message for each in findings if each.severity == "error")


SETTINGS = [
    {},
    {"bounds": (-1.5, 0.8)},
    {"inject": "gaussian"},
    {"inject": "nan"},
    {"inject": "round", "stop": "2 * step-size(0.1) | value-change(0.01) & gradient-norm(1)"},
]


@pytest.mark.parametrize("method", METHODS)
def test_honest_methods_keep_their_promises(method):
    for setting in SETTINGS:
        assert not broken(log_of(method=method, max_evals=100, **setting)), setting


@pytest.mark.parametrize("step", [name for name in builtin("step") if name != "ratio-test"])
def test_honest_steps_keep_their_promises(step):
    sources = [(rosen, None), (rosen, rosen_der), (lambda x: (rosen(x), rosen_der(x)), True)]
    partners = {
        "parabolic": ["difference-bfgs"],
        "refit": ["surrogate"],
        "best-vertex": ["nelder-mead"],
        "spsa-gain": ["spsa"],
        "field-refit": ["gradient-field"],
    }
    directions = partners.get(step, ["bfgs", "perpendicular", "newton", "signed-coordinate"])
    for setting, (fun, jac), direction in zip(
        SETTINGS, itertools.cycle(sources), itertools.cycle(directions)
    ):
        log = log_of(fun, START, jac=jac, method=direction, step=step, max_evals=100, **setting)
        assert not broken(log), (setting, direction)
