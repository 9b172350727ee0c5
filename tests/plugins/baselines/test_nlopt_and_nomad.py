"""The compiled baselines are seeded and quiet, and let the run's endings through."""

import nlopt
import numpy as np
import psutil
import pytest
from support import START, Spy, bowl

import thalweg as tw

both = pytest.mark.parametrize("method", ["nlopt('LN_PRAXIS')", "nomad"])


def test_nlopt_makes_the_same_calls():
    alone, through = Spy(bowl), Spy(bowl)
    direct = nlopt.opt(nlopt.LN_SBPLX, 2)
    direct.set_min_objective(lambda x, _: alone(x))
    direct.set_xtol_rel(1e-8)
    x = direct.optimize(START)
    result = tw.minimize(through, START, method="nlopt('LN_SBPLX')")
    np.testing.assert_array_equal(through.calls, alone.calls)
    assert (result.success, result.fun) == (True, bowl(x))


def test_nomad_converges_on_a_bound():
    f, method = Spy(bowl), "nomad(options={'MIN_MESH_SIZE': '* 1e-4'})"
    result = tw.minimize(f, [5, 5], bounds=[(None, None), (0, 9)], method=method, seed=1)
    assert result.success
    assert min(x[1] for x in f.calls) >= 0
    np.testing.assert_allclose(result.x, [0, 0], atol=2e-2)


@both
def test_the_seed_decides_the_path_and_the_budget_cuts_it(method, capfd):
    def calls(seed, budget, **options):
        f = Spy(lambda x: np.abs(x - [1, 2, 3]).sum() + x[0] * x[1] / 9)
        result = tw.minimize(f, [4, 5, 6], method=method, seed=seed, max_evals=budget, **options)
        assert (result.status, result.nevals) == (tw.Status.MAX_EVALS, budget)
        return np.array(f.calls).tolist()

    log, children = tw.MemoryLog(), psutil.Process().children()
    whole = calls(1, 40)
    assert calls(1, 15, log=log) + calls(1, 40, log=log, resume=True) == whole
    assert method != "nomad" or calls(2, 40) != whole
    assert tw.audit_log(log).outcomes["replay"] == "passed"
    assert capfd.readouterr() == ("", "")
    assert set(psutil.Process().children()) <= set(children)


@both
def test_exceptions_and_ctrl_c_pass_through(method):
    def run(error):
        def f(x):
            if len(spy.calls) >= 5:
                raise error
            return bowl(x)

        spy = Spy(f)
        return tw.minimize(spy, START, method=method)

    with pytest.raises(BrokenPipeError, match="mine"):
        run(BrokenPipeError("mine"))
    result = run(KeyboardInterrupt())
    assert (result.status, result.nevals, result.fun) == (tw.Status.INTERRUPTED, 4, bowl(result.x))
