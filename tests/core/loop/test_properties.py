"""What holds for every pair of a direction and a step.

A direction and a step meet only through the loop, so the full product with every setting would mostly repeat
itself. Each pair runs, and the settings rotate so that each direction and each step meets all of them.
"""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import START, Spy, applicable, builtin, logged, named

SETTINGS = list(itertools.product(("none", "separate", "joint"), (None, [(-1.5, 0.5), (0.3, 2)])))
BUDGETS = (4, 45)
"""One ends a run at its outset, and the other after several iterations."""
PAIRS = [
    (direction, step)
    for direction in builtin("direction")
    for step in builtin("step")
    if applicable(direction=direction, step=step)
]
DIRECTIONS, STEPS = (Counter(names) for names in zip(*PAIRS, strict=True))


def turns(direction, step):
    """The settings that this pair takes. A component with few partners takes all of them with each."""
    if min(DIRECTIONS[direction], STEPS[step]) < len(SETTINGS):
        return range(len(SETTINGS))
    shared = [name for name, partners in STEPS.items() if partners >= len(SETTINGS)]
    return [(list(DIRECTIONS).index(direction) + shared.index(step)) % len(SETTINGS)]


def test_each_direction_and_each_step_meets_every_setting():
    for side, names in enumerate((DIRECTIONS, STEPS)):
        met = {(pair[side], turn) for pair in PAIRS for turn in turns(*pair)}
        assert met == set(itertools.product(names, range(len(SETTINGS))))


@pytest.mark.parametrize(("direction", "step"), PAIRS)
def test_the_log_holds_exactly_the_evaluations_made_within_budget_and_bounds(direction, step):
    for turn, budget in itertools.product(turns(direction, step), BUDGETS):
        (form, bounds), calls = SETTINGS[turn], []
        f = Spy((lambda x: (rosen(x), rosen_der(x))) if form == "joint" else rosen, calls)
        jac = {"none": None, "separate": Spy(rosen_der, calls), "joint": True}[form]
        options = {"jac": jac, "bounds": bounds, "max_evals": budget, "seed": 0}
        with np.errstate(all="ignore"):
            result, events = logged(f, START, direction=direction, step=step, **options)
        evaluations = named(events, "evaluation")
        assert len(calls) == result.nevals <= budget
        assert [e.seq for e in evaluations] == list(range(1, len(calls) + 1))
        np.testing.assert_array_equal([e.x for e in evaluations], calls)
        if bounds:
            assert (np.clip(calls, *np.transpose(bounds)) == calls).all()


@pytest.mark.parametrize(("direction", "step"), [pair for pair in PAIRS if 0 in turns(*pair)])
def test_the_seed_decides_the_run(direction, step):
    def answers(seed):
        noise = ["gaussian(sigma=1e-3)", "noisy-gradient(relative=0.1)", "nan(probability=0.05)"]
        options = {"inject": noise, "seed": seed, "max_evals": 60}
        result, events = logged("rosenbrock", direction=direction, step=step, **options)
        return repr([(e.x.tolist(), e.answer) for e in named(events, "evaluation")]), result.x.tolist()

    assert answers(1) == answers(1) != answers(2)
