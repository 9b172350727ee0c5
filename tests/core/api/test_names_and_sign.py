"""Variables by name, and maximizing."""

import numpy as np
import pytest
from support import bowl, bowl_gradient, logged, named

import thalweg as tw
from thalweg.oracles import Seeded

START = {"gain": 0.0, "lag": 0.0}


def by_name(p):
    return bowl([p["gain"], p["lag"]])


def test_names_change_nothing_but_the_form():
    plain = tw.minimize(bowl, [0.0, 0.0], bounds=[(None, None), (-1, 5)], seed=1)
    result, events = logged(by_name, START, bounds={"lag": (-1, 5)}, seed=1)
    assert result.params == dict(zip(START, plain.x.tolist(), strict=True))
    assert (result.nevals, plain.params, events[0].config["names"]) == (plain.nevals, None, ["gain", "lag"])


def test_equal_bounds_fix_a_variable():
    result = tw.minimize(by_name, START, bounds={"lag": (0, 0)})
    assert result.params == pytest.approx({"gain": 0, "lag": 0}, abs=1e-6)  # 2(gain - 1) + 2 = 0


def test_a_gradient_may_come_by_name_and_a_simulation_gets_names_too():
    def jac(p):
        return dict(reversed(list(zip(p, bowl_gradient(list(p.values())), strict=True))))

    assert tw.minimize(by_name, START, jac=jac).x == pytest.approx([1, -2], abs=1e-6)
    seeded = Seeded(lambda p, seed: by_name(p))
    assert tw.minimize(seeded, START, max_evals=200, seed=1).x == pytest.approx([1, -2], abs=1e-2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": {1: 0.0}}, "must be a string"),
        ({"x0": {"a": [0, 1]}}, "one finite number"),
        ({"x0": {}}, "non-empty"),
        ({"bounds": {"gian": (0, 1)}}, "Did you mean 'gain'"),
        ({"bounds": {"gain": 1}}, r"bounds\['gain'\] must be a pair"),
        ({"bounds": {"lag": (1, 0)}}, "'lag' admit no point"),
        ({"x0": [0, 0], "bounds": {"gain": (0, 1)}}, "only if x0 is a dict"),
        ({"noise": -1}, "noise must be"),
        ({"batch": 0}, "batch must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(tw.ConfigError, match=message):
        tw.minimize(by_name, **{"x0": START} | options)


@pytest.mark.parametrize("gradient", [False, True])
def test_maximizing_f_is_minimizing_minus_f_in_the_users_sign(gradient):
    low = tw.minimize(lambda x: bowl(x) - 7, [0, 0], jac=gradient and bowl_gradient, seed=1)
    hill = {"jac": gradient and (lambda x: -bowl_gradient(x)), "seed": 1, "maximize": True}
    log = tw.MemoryLog()
    for budget in (5, None, None):
        high = tw.minimize(lambda x: 7 - bowl(x), [0, 0], log=log, resume=True, max_evals=budget, **hill)
    assert np.array_equal(high.x, low.x)
    assert [each.fun for each in high.history] == [-each.fun for each in low.history]
    events = list(tw.read_log(log))
    assert high.fun == events[-1].fun == pytest.approx(7)
    assert all(e.answer == 7 - bowl(e.x) for e in named(events, "evaluation") if e.kind == "value")
    assert tw.audit_log(log).ok
    with pytest.raises(tw.LogError, match="maximize was True"):
        tw.minimize(bowl, [0, 0], log=log, resume=True, **hill | {"maximize": False})
