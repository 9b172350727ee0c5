"""What holds for every pair of a direction and a step."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import START, Spy, applicable, builtin, logged, named

PAIRS = [
    {"direction": direction, "step": step}
    for direction in builtin("direction")
    for step in builtin("step")
    if applicable(direction=direction, step=step)
]
every_pair = pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(pair.values()))


@every_pair
def test_the_log_holds_exactly_the_calls_made_within_budget_and_bounds(pair):
    rng = np.random.default_rng(0)
    for form in ("none", "separate", "joint"):
        for bounds in (None, [(-1.5, 0.5), (0.3, 2)]):
            calls, budget = [], int(rng.integers(1, 80))
            f = Spy((lambda x: (rosen(x), rosen_der(x))) if form == "joint" else rosen, calls)
            jac = {"none": None, "separate": Spy(rosen_der, calls), "joint": True}[form]
            with np.errstate(all="ignore"):
                result, events = logged(f, START, jac=jac, bounds=bounds, max_evals=budget, seed=0, **pair)
            evaluations = named(events, "evaluation")
            assert len(calls) == result.nevals <= budget
            assert [e.seq for e in evaluations] == list(range(1, len(calls) + 1))
            np.testing.assert_array_equal([e.x for e in evaluations], calls)
            if bounds:
                assert (np.clip(calls, *np.transpose(bounds)) == calls).all()


@every_pair
def test_the_seed_decides_the_run(pair):
    def answers(seed):
        noise = ["gaussian(sigma=1e-3)", "noisy-gradient(relative=0.1)", "nan(probability=0.05)"]
        result, events = logged("rosenbrock", inject=noise, seed=seed, max_evals=60, **pair)
        return repr([(e.x.tolist(), e.answer) for e in named(events, "evaluation")]), result.x.tolist()

    assert answers(1) == answers(1) != answers(2)
