"""On f = x² + y² from (3, 4) with a fixed step of 1/4, iterate k is (3, 4) / 2^k."""

import pytest

import thalweg as tw


def halving(stop):
    options = {"direction": "steepest-descent", "step": "fixed(0.25)"}
    return tw.minimize(lambda x: x @ x, [3, 4], jac=lambda x: 2 * x, stop=stop, **options)


@pytest.mark.parametrize(
    ("stop", "nit", "status"),
    [
        ("gradient-norm(tol=1.25)", 3, "converged"),
        ("gradient-norm(tol=0.25, relative=True)", 2, "converged"),
        ("step-size(tol=0.5)", 4, "converged"),
        ("step-size(tol=0.5, each=True)", 3, "converged"),
        ("step-size(tol=[0.1, 9])", 5, "converged"),
        ("value-change(tol=2)", 3, "converged"),
        ("value-change(tol=0.75, relative=True)", 1, "converged"),
        ("distance-x(tol=1, to=[0, 0])", 3, "converged"),
        ("distance-f(tol=2, to=0)", 2, "converged"),
        ("iterations(0)", 0, "max_iterations"),
        ("wall-time(0)", 0, "max_time"),
        ("gradient-norm(1.25) | iterations(2)", 2, "max_iterations"),
        ("iterations(3) | gradient-norm(1.25)", 3, "converged"),
        ("gradient-norm(1.25) & step-size(0.5)", 4, "converged"),
        ("3 * gradient-norm(1.25)", 5, "converged"),
        ("2 * (gradient-norm(1.25) & step-size(0.5)) | iterations(9)", 5, "converged"),
    ],
)
def test_each_stop_fires_when_it_should(stop, nit, status):
    for form in (stop, tw.build(tw.Stop, stop), tw.build(tw.Stop, stop).spec):
        result = halving(form)
        assert (result.nit, result.status, result.success) == (nit, status, status == "converged")


def test_times_running_starts_again_after_a_miss():
    class Fitful(tw.Stop):
        def check(self, run):
            return run.iteration in (0, 1, 3, 4, 5)

    assert halving(3 * Fitful()).nit == 5


def test_a_problem_supplies_its_optimum():
    assert tw.minimize("rosenbrock", method="bfgs", stop="distance-x(1e-3) & distance-f(1e-9)").fun <= 1e-9


def test_a_refusal_at_the_start_leaves_no_log(tmp_path):
    with pytest.raises(tw.ConfigError, match="no known minimum"):
        tw.minimize(lambda x: x @ x, 1, stop="distance-f", log=tmp_path / "run.jsonl")
    assert not list(tmp_path.iterdir())
