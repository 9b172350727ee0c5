"""PyBADS and ASTRO-DF do through Thalweg what they do alone."""

import logging
import math

import numpy as np
import pytest
from support import START, Spy, bowl, logged, named

import thalweg as tw
from thalweg.oracles import Seeded


def simulate(x, seed):
    return bowl(x) + np.random.default_rng(seed).normal()


def noisy_bowl():
    rng = np.random.default_rng(0)
    return Spy(lambda x: bowl(x) + rng.normal())


def test_pybads_makes_the_same_evaluations_and_gives_the_same_answer():
    from pybads import BADS

    alone, through = noisy_bowl(), noisy_bowl()
    options = {"max_fun_evals": 50, "noise_final_samples": 4, "random_seed": 3}
    lower, upper = np.array([-4.0, -np.inf]), np.array([4.0, 1.0])
    logging.root.addHandler(sink := logging.NullHandler())
    own = options | {"uncertainty_handling": True, "display": "off"}
    direct = BADS(alone, np.array([0.0, 0.0]), lower, upper, [-4, -1], [4, 1], options=own).optimize()
    logging.root.removeHandler(sink)
    bounds = [(-4, 4), (None, 1)]
    result = tw.minimize(through, [0, 0], bounds=bounds, method=f"pybads(options={options})")
    np.testing.assert_array_equal(through.calls, alone.calls)
    np.testing.assert_array_equal(result.x, direct["x"])
    assert (result.fun, result.status) == (direct["fval"], tw.Status.MAX_ITERATIONS)


def test_pybads_leaves_logging_alone_and_reports_no_lucky_draw(monkeypatch, capfd):
    monkeypatch.setattr(logging.root, "handlers", [])
    result = tw.minimize(noisy_bowl(), START, method="pybads", max_evals=35, seed=1)
    assert bowl(result.x) < bowl(START)
    assert math.isnan(result.history[1].fun)  # The first incumbent is only the lowest draw of the design.
    assert (logging.root.handlers, capfd.readouterr()) == ([], ("", ""))


@pytest.mark.parametrize("method", ["pybads", "astro-df"])
def test_a_resumed_run_equals_an_unbroken_one(method):
    log, options = tw.MemoryLog(), {"method": method, "seed": 1, "bounds": [(-2, 2), (1, 1), (-3, None)]}
    f = Seeded(lambda x, seed: simulate(x[::2], seed))
    whole = tw.minimize(f, [0, 1, 0], max_evals=42, **options)
    tw.minimize(f, [0, 1, 0], max_evals=20, log=log, **options)
    resumed = tw.minimize(f, [0, 1, 0], max_evals=42, log=log, resume=True, **options)
    assert resumed.x.tolist() == whole.x.tolist() != [0, 1, 0]
    assert (resumed.nevals, resumed.status) == (42, tw.Status.MAX_EVALS)
    assert tw.audit_log(log).ok


@pytest.mark.parametrize("method", ["pybads", "astro-df"])
def test_a_failed_evaluation_ends_the_run(method):
    result = tw.minimize(lambda x: 1.0 if list(x) == START else math.nan, START, method=method, seed=1)
    assert (result.status, result.x.tolist()) == (tw.Status.NON_FINITE, START)


def test_astro_df_recommends_what_it_does_in_simopt():
    from mrg32k3a.mrg32k3a import MRG32k3a
    from simopt.models.example import ExampleProblem
    from simopt.solvers.astrodf import ASTRODF

    # The noise is additive, so common random numbers cancel it whichever generator draws them.
    problem = ExampleProblem(fixed_factors={"initial_solution": (2.0, 1.0), "budget": 150})
    problem.get_random_solution = lambda rng: (rng.uniform(0, 4), rng.uniform(0, 2))
    solver = ASTRODF(fixed_factors={"use_gradients": False})
    solver.attach_rngs([MRG32k3a(), MRG32k3a()])
    solver.solution_progenitor_rngs = [MRG32k3a()]
    direct = list(solver.run(problem)["solution"])
    f = Seeded(lambda x, seed: x @ x + np.random.default_rng(seed).normal())
    result = tw.minimize(f, [2, 1], method="astro-df", max_evals=151, seed=1)
    assert len(direct) > 2
    np.testing.assert_allclose([each.x for each in result.history[1:4]], direct[:3], atol=1e-9)


@pytest.mark.parametrize(
    ("method", "inject", "common"),
    [("astro-df", None, True), ("astro-df(crn=False)", None, False), ("astro-df", "only('value')", False)],
)
def test_astro_df_shares_seeds_only_when_it_may(method, inject, common):
    result, events = logged(Seeded(simulate), START, method=method, inject=inject, max_evals=100, seed=1)
    evaluations = named(events, "evaluation")[1:]
    assert (len({each.seed for each in evaluations}) < 20) == common
    assert len({(each.seed, *each.x) for each in evaluations}) == len(evaluations)
    at_x = [each.answer for each in evaluations if np.array_equal(each.x, result.x)]
    assert len(at_x) > 3
    assert result.fun == pytest.approx(np.mean(at_x))


def test_astro_df_ends_on_an_exact_function():
    result = tw.minimize(lambda x: (x[0] - 1) ** 2, [3], method="astro-df", seed=1)
    assert result.status is tw.Status.STALLED
    np.testing.assert_allclose(result.x, [1], atol=1e-6)
