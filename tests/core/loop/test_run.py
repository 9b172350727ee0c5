"""The loop's contract with plugins, and the derived queries."""

import attrs
import numpy as np
import pytest
from scipy.optimize import Bounds, rosen, rosen_der, rosen_hess
from support import START, Spy, bowl, bowl_gradient, logged, named

import thalweg as tw
from thalweg.oracles import Comparisons


@attrs.define
class SignDescent(tw.Direction):
    name = "sign-descent"

    def propose(self, run):
        return -np.sign(run.gradient(run.x))


@attrs.define
class Harmonic(tw.Step):
    name = "harmonic"
    scale: float = 1.0

    def choose(self, line):
        return self.scale / (line.run.iteration + 1)


def ask(question, *args, **options):
    """What a plugin gets when it puts a question to the run at the start."""
    answers = []

    class Asker(tw.Stop):
        def check(self, run):
            answers.append(question(run))
            return True

    tw.minimize(*args, direction=SignDescent(), step=Harmonic(), stop=Asker(), **options)
    return answers[0]


def test_a_gradient_may_keep_the_components_that_press_on_a_bound():
    seen = []

    class Look(tw.Direction):
        def propose(self, run):
            seen.extend(run.gradient(run.x, projected=each).tolist() for each in (True, False))
            run.end(tw.Status.STOPPED, "Seen.")

    result = tw.minimize(sum, [0.0, 1.0], jac=np.ones_like, bounds=(0, 2), method=Look())
    assert (seen, result.njev) == ([[0, 1], [1, 1]], 1)


def test_registered_plugins_run_by_name():
    tw.register(SignDescent)
    tw.register(Harmonic)
    result = tw.minimize(
        bowl, [0, 0], direction="sign-descent", step="harmonic(scale=2)", stop="iterations(400)"
    )
    np.testing.assert_allclose(result.x, [1, -2], atol=0.02)
    assert (result.status, result.success, result.nit) == (tw.Status.MAX_ITERATIONS, False, 400)


@pytest.mark.parametrize("bounds", [None, [(-1.2, 0), (0, 1), (0.5, 0.6)]])
def test_derived_derivatives_match_the_closed_forms(bounds):
    x = np.array([-1.2, 1.0, 0.55])
    np.testing.assert_allclose(
        ask(lambda r: r.gradient(r.x), rosen, x, bounds=bounds), rosen_der(x), rtol=1e-5
    )
    for jac in (None, rosen_der):
        found = ask(lambda r: r.hessian(r.x), rosen, x, jac=jac, bounds=bounds)
        np.testing.assert_allclose(found, rosen_hess(x), rtol=1e-3, atol=1e-3)


def test_signs_derive_from_values_gradients_and_comparisons():
    def signs(run):
        return [run.partial_sign(run.x, 0), run.partial_sign(run.x, 1), run.compare(run.x, [1, -2])]

    compare = Comparisons(lambda x, y: np.sign(bowl(x) - bowl(y)))
    for objective, jac in [(bowl, None), (bowl, bowl_gradient), (compare, None)]:
        assert ask(signs, objective, [-3, 0], jac=jac) == [-1, 1, 1]


def test_a_known_answer_is_not_paid_for_twice_unless_asked():
    f = Spy(bowl)
    ask(
        lambda r: [r.value([1, 1]), r.value(np.ones(2)), r.value([1, 1], fresh=True), r.value(r.x)], f, [0, 0]
    )
    assert np.array(f.calls).tolist() == [[0, 0], [1, 1], [1, 1]]


def test_a_failed_step_restarts_the_direction_once():
    class Hopeless(tw.Step):
        def choose(self, line):
            line.value(1e-4)
            raise tw.StepFailed("no luck")

    result, events = logged(rosen, START, jac=rosen_der, direction="bfgs", step=Hopeless())
    assert result.status is tw.Status.STEP_FAILED
    assert "no luck" in result.message
    assert len(named(events, "restart")) == 1
    assert (
        result.fun == min(e.answer for e in named(events, "evaluation") if e.kind == "value") < rosen(START)
    )


def test_a_null_step_is_no_convergence():
    class Shy(tw.Step):
        def choose(self, line):
            return 0

    result = tw.minimize(bowl, [0, 0], direction="bfgs", step=Shy(), stop="step-size | value-change")
    assert result.status is tw.Status.STALLED


def test_an_impossible_pairing_fails_before_any_evaluation_and_names_alternatives():
    f = Spy(bowl)
    with pytest.raises(tw.NotApplicableError, match="direction 'bfgs' needs gradient.*offers only compare"):
        tw.minimize(f, [0, 0], method="bfgs", inject="sign-only")
    with pytest.raises(tw.NotApplicableError, match="steps would work: .*fixed"):
        tw.minimize(f, [0, 0], direction=SignDescent(), step="wolfe", stop="iterations", inject="sign-only")
    assert not f.calls


def test_state_that_the_direction_lacks_is_not_blamed_on_the_oracle():
    with pytest.raises(
        tw.NotApplicableError, match="needs forecast, which 'bfgs' does not provide"
    ) as caught:
        tw.minimize(bowl, [0, 0], method="bfgs", step="parabolic")
    assert "These directions do: difference-bfgs, surrogate." in str(caught.value)
    assert "oracle" not in str(caught.value)


@pytest.mark.parametrize(("inject", "joint"), [("exact", True), ("only(['gradient'])", False)])
def test_a_part_is_told_whether_one_call_gives_value_and_gradient(inject, joint):
    class Tell(tw.Stop):
        def check(self, run):
            run.report(joint=run.joint)
            return True

    result = tw.minimize(lambda x: (x @ x, 2 * x), [1.0], jac=True, stop=Tell(), inject=inject)
    assert result.info["joint"] is joint


def test_a_plugin_cannot_see_through_an_injection():
    with pytest.raises(tw.PluginError, match="asked for 'value'"):
        ask(lambda run: run.value(run.x), bowl, [0, 0], inject="sign-only")


@pytest.mark.parametrize("wrong", [np.zeros(3), None, "up"])
def test_a_wrong_direction_is_reported_by_name(wrong):
    class Askew(tw.Direction):
        name = "askew"

        def propose(self, run):
            return wrong

    with pytest.raises(tw.PluginError, match=r"'askew' must return shape \(2,\)"):
        tw.minimize(bowl, [0, 0], direction=Askew())


def test_an_instance_keeps_no_state_between_runs():
    direction = tw.build(tw.Direction, "lbfgs(memory=3)")
    first, second = (tw.minimize(rosen, START, jac=rosen_der, direction=direction) for _ in range(2))
    assert (first.nevals, first.x.tolist()) == (second.nevals, second.x.tolist())


def test_scipy_s_conventions():
    seen = []
    result = tw.minimize(
        lambda x, a: ((x[0] - a) ** 2, 2 * (x - a)),
        0,
        args=(3,),
        jac=True,
        bounds=Bounds(-1, 2),
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
    )
    assert (result.x[0], result.fun, result.success) == (2, 1, True)
    assert seen == [each.fun for each in result.history[1:]]
    assert result.nevals == result.nfev == result.njev


def test_all_faults_are_reported_together():
    with pytest.raises(tw.ConfigError) as caught:
        tw.minimize(bowl, [0, np.nan], method="bfsg", step="wolfe(c3=1)", max_evals=0, seed=-1)
    for words in ["x0[1] is nan", "Did you mean 'bfgs'?", "no option 'c3'", "max_evals", "seed"]:
        assert words in str(caught.value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"x0": []}, "non-empty"),
        ({"x0": [[1, 2], [3, 4]]}, "flat"),
        ({"x0": "12"}, "real numbers"),
        ({"bounds": [(1, 0), (0, 1)]}, "variable 0 admit no point"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2 variables"),
        ({"jac": 3}, "jac must be"),
        ({"callback": 3}, "callback must be"),
        ({"log": 3}, "log must be"),
    ],
)
def test_bad_inputs(options, words):
    with pytest.raises(tw.ConfigError, match=words):
        tw.minimize(bowl, **{"x0": [0, 0], **options})


def test_remarks_follow_the_reason_in_the_result_and_the_log():
    class Talker(tw.Stop):
        def check(self, run):
            return tw.Verdict(tw.Status.STALLED, "Enough.")

        def finish(self, run):
            run.remark("One.")
            run.remark("Two.")

    result, events = logged(bowl, START, method="bfgs", stop=Talker())
    assert result.message == events[-1].message == "Enough. One. Two."


@pytest.mark.parametrize(
    ("keep", "parts", "later"),
    [
        (False, {}, ["armijo"]),
        (False, {"step": "golden"}, []),
        (True, {"step": "golden"}, ["armijo"]),
        (True, {"direction": "bfgs"}, []),
    ],
)
def test_a_kept_stage_outlives_the_caller_s_step(keep, parts, later):
    class Stuck(tw.Stop):
        def check(self, run):
            return run.iteration > 0 and tw.Verdict(tw.Status.STALLED, "Stuck.")

    class TwoStages(tw.Method):
        def recipe(self, setting):
            return tw.Recipe("bfgs", "wolfe", Stuck(), then=tw.Recipe("bfgs", "armijo", keep=keep))

    result, events = logged(bowl, START, jac=bowl_gradient, method=TwoStages(), **parts)
    assert events[0].config["step"].startswith(parts.get("step", "wolfe"))
    assert [stage["step"].partition("(")[0] for stage in events[0].config["then"]] == later
    assert len(named(events, "handover")) == len(later)
    assert result.success == bool(later)
