"""Methods that decline values or recommend a point, and results that owe nothing to luck."""

import attrs
import numpy as np
import pytest
from support import START, Spy, bowl, bowl_gradient, logged, named, untimed

import thalweg as tw
from thalweg._study.perform import _scored
from thalweg.testing import check_plugin


@attrs.define
class Mutation(tw.Direction):
    needs = ("value",)
    default_stop = "iterations(10000)"

    def propose(self, run):
        return 0.3 * run.rng().normal(size=run.n)


@attrs.define
class IfBetter(tw.Step):
    needs = ("value",)
    again: bool = False

    def choose(self, line):
        return float(line.value(1) < line.value(0, fresh=self.again))


@attrs.define
class PlainSpsa(Mutation):
    def propose(self, run):
        delta = 0.3 * run.rng().choice([-1, 1], run.n)
        return (run.value(run.x - delta) - run.value(run.x + delta)) / (2 * delta)


@attrs.define
class RandomSearch(tw.Solver):
    """Try points at random near the best so far."""

    name = "random-search-test"
    needs = ("value",)

    def solve(self, run):
        while True:
            x = run.x + 0.3 * run.rng().normal(size=run.n)
            if run.value(x) < run.fun:
                run.move(x)


METHODS = {
    "es": {"direction": Mutation(), "step": IfBetter()},
    "es-repeating": {"direction": Mutation(), "step": IfBetter(again=True)},
    "spsa": {"direction": PlainSpsa(), "step": "fixed(0.02)"},
    "random": {"method": RandomSearch()},
    "scipy": {"method": "scipy('Nelder-Mead')"},
}


def noisy(seed):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + rng.normal()


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize("name", METHODS)
def test_fun_is_not_biased_low(name, told):
    errors = []
    for seed in range(30):
        f, how = (noisy(seed), {"noise": 1.0}) if told else (bowl, {"inject": "gaussian(1)"})
        result = tw.minimize(f, [1.2, -2], seed=seed, max_evals=100, **how, **METHODS[name])
        errors.append(result.fun - bowl(result.x))
    # A mean of 30 fair draws has a standard error of 0.18. The least of 100 draws is near -2.5.
    assert -0.55 < np.mean(errors) < 1


def test_noise_of_unknown_size_leaves_a_chosen_value_unknown():
    result = tw.minimize(noisy(0), START, noise=True, seed=0, max_evals=100, **METHODS["es"])
    assert result.fun is None
    assert "measure x again" in result.message


def test_a_value_measured_after_the_choice_stands():
    f, options = Spy(noisy(0)), {"method": "cma(options={'maxiter': 3})", "noise": True, "seed": 0}
    result, events = logged(f, START, **options)
    last = named(events, "evaluation")[-1]
    assert (result.x.tolist(), result.fun) == (last.x.tolist(), last.answer)


def test_repeats_show_the_noise_and_give_the_value():
    answers = iter([5.0, 1.0, 5.5, 9.0, 2.0, 9.0, 4.0])  # The start, then a trial and a repeat in turn.
    result = tw.minimize(lambda x: next(answers), START, seed=0, max_evals=7, **METHODS["es-repeating"])
    assert result.fun == 3


@pytest.mark.parametrize("inject", [[], ["round(digits=2)"], ["nan(0.1)"]])
@pytest.mark.parametrize("name", METHODS)
def test_a_run_without_noise_ends_on_its_lowest_value(name, inject):
    result, events = logged(bowl, START, inject=inject, seed=0, max_evals=50, **METHODS[name])
    assert result.fun == np.nanmin([each.answer for each in named(events, "evaluation")])


def test_spsa_pays_two_values_a_step_with_another_step():
    result = tw.minimize(bowl, START, method="spsa", step="fixed(0.01)", max_evals=12 + 2 * 20, seed=0)
    assert [each.nevals for each in result.history] == [0, *range(14, 53, 2)]
    assert result.fun is None


def test_a_stop_that_needs_values_gets_them():
    result = tw.minimize(bowl, START, jac=bowl_gradient, method="adam", stop="value-change(1e-3)")
    assert result.success
    assert all(each.fun == bowl(each.x) for each in result.history)


@pytest.mark.parametrize("stop", ["iterations(30)", "iterations(1000)"])
def test_recommended_points_are_scored_audited_and_resumed(stop):
    options = {"jac": bowl_gradient, "method": "adam(average=0.9)", "stop": stop, "seed": 0}
    whole, parts = tw.MemoryLog(), tw.MemoryLog()
    result = tw.minimize(bowl, START, max_evals=40, log=whole, **options)
    tw.minimize(bowl, START, max_evals=30, log=parts, **options)
    resumed = tw.minimize(bowl, START, max_evals=40, log=parts, resume=True, **options)
    assert untimed(parts)[-1]["x"] == untimed(whole)[-1]["x"]
    assert resumed.fun == result.fun == (bowl(result.x) if result.nit == 30 else None)
    points = [each.fields["x"] for each in named(tw.read_log(whole), "recommended")]
    np.testing.assert_array_equal([x for _, x in _scored(result, result.history, False)], points)
    report = tw.audit_log(whole)
    assert report.ok
    assert report.outcomes["replay"] == "passed"


def test_ask_tell_shows_the_recommended_point_and_no_other_point_s_value():
    run = tw.AskTell(START, method="spsa", step="fixed(0.01)", seed=0)
    for _ in range(20):
        run.tell(bowl(run.ask().x))
        assert run.fun is None
    run = tw.AskTell(START, method="adam(average=0.9)", offers=["gradient"])
    for _ in range(5):
        run.tell(bowl_gradient(run.ask().x))
    alone = tw.minimize(bowl, START, jac=bowl_gradient, method="adam(average=0.9)", max_evals=5)
    np.testing.assert_array_equal(run.x, alone.x)


def test_project_gives_the_point_that_is_evaluated():
    class Outside(tw.Solver):
        uses_fun = False

        def solve(self, run):
            run.value([9, -9])
            run.report(point=run.project([9, -9]).tolist())

    f = Spy(bowl)
    result = tw.minimize(f, START, bounds=[(-2, 2), (0, None)], method=Outside())
    assert [result.info["point"]] == np.array(f.calls).tolist() == [[2, 0]]


def test_a_solver_conforms_as_a_method():
    assert check_plugin(RandomSearch)["replay"] == "passed"
