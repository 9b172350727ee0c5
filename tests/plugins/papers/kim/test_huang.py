import numpy as np
import pytest
from support import logged, named

import thalweg as tw
from thalweg.plugins.papers.kim.given_steps import GivenSteps

MEMBERS = [
    "rank-one",
    "projection",
    "dfp",
    "mccormick",
    "pearson",
    "fletcher-reeves",
    "huang(0.7, 2, 0.5, 1, 3)",
]


def quadratic(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    axes = np.linalg.qr(rng.standard_normal((n, n)))[0]
    return axes * np.geomspace(1.5, 30, n) @ axes.T, rng.standard_normal(n)


def exact_run(direction, a, x0, steps):
    class Exact(tw.Step):
        def choose(self, line):
            return -line.slope(0) / (line.direction @ a @ line.direction) if line.direction.any() else 1

    options = {"direction": direction, "step": Exact(), "stop": f"iterations({steps})"}
    return tw.minimize(lambda x: x @ a @ x / 2, x0, jac=lambda x: a @ x, **options)


def conjugate_gradient_path(a, x):
    """Iterate k minimizes the quadratic over x0 plus the k-th Krylov space."""
    path, basis = [x], np.empty((x.size, 0))
    for k in range(x.size):
        basis = np.linalg.qr(np.column_stack([basis, a @ (basis[:, -1] if k else x)]))[0]
        path.append(x - basis @ np.linalg.solve(basis.T @ a @ basis, basis.T @ a @ x))
    return path


@pytest.mark.parametrize("direction", MEMBERS)
@pytest.mark.parametrize("seed", range(10))
def test_every_member_takes_the_conjugate_gradient_path_and_ends_in_n_steps(direction, seed):
    a, x0 = quadratic(seed)
    result = exact_run(direction, a, x0, x0.size)
    np.testing.assert_allclose([each.x for each in result.history], conjugate_gradient_path(a, x0), atol=1e-7)
    np.testing.assert_allclose(result.x, 0, atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_the_matrix_after_n_updates(seed):
    a, x0 = quadratic(seed)

    def matrix(direction):
        plugin, seen = tw.build(tw.Direction, direction), []

        class Keeper(type(plugin)):
            def restart(self, run):
                seen.append(self._matrix)  # The n-th update is followed by a restart, since g is then 0.
                super().restart(run)

        return [*seen, exact_run(Keeper(), a, x0, x0.size + 1).info["H"], *seen][-1]

    np.testing.assert_allclose(matrix("rank-one"), np.linalg.inv(a), atol=1e-6)
    np.testing.assert_allclose(matrix("projection"), 0, atol=1e-8)


def test_the_inverse_hessian_as_h0_ends_in_one_step():
    a, x0 = quadratic(3)
    for sign in (1, -1):
        result = exact_run(f"dfp(h0={(sign * np.linalg.inv(a)).tolist()})", a, x0, 1)
        np.testing.assert_allclose(result.x, 0, atol=1e-12)


@pytest.mark.parametrize("h0", ["[1, -1]", "[1, 2, 3]", "0", "'a'"])
def test_a_wrong_h0_is_refused(h0):
    with pytest.raises(tw.ConfigError, match="h0"):
        tw.minimize("rosenbrock", method=f"dfp(h0={h0})")


@pytest.mark.parametrize("direction", ["rank-one", "projection", "fletcher-reeves"])
def test_kim_s_first_problem(direction):
    result = tw.minimize("kim-quadratic", direction=direction, step="wolfe(c1=1e-9, c2=1e-8)")
    values = [each.fun for each in result.history]
    np.testing.assert_allclose(values, [828.25, 0.57739, 0.06387, 0.05651, 0], atol=6e-6)


@pytest.mark.parametrize(
    ("method", "every"), [("projection", 4), ("fletcher-reeves", 5), ("dfp(restart_every=3)", 3)]
)
def test_periodic_restarts(method, every):
    _, events = logged("wood", method=method, stop="iterations(11)")
    assert [note.iteration for note in named(events, "restart")] == list(range(every, 11, every))


@pytest.mark.parametrize("method", MEMBERS[:-1])
@pytest.mark.parametrize("problem", ["rosenbrock", "wood", "powell"])
def test_each_is_a_method(method, problem):
    result = tw.minimize(problem, method=method)
    assert result.success
    assert result.fun < 1e-8


@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_relaxation_scales_any_step(factor):
    step = f"relaxed('fixed(0.5)', factor={factor})"
    options = {"direction": "steepest-descent", "step": step, "stop": "iterations(1)"}
    assert tw.minimize(lambda x: x @ x, 4, jac=lambda x: 2 * x, **options).x[0] == 4 - 4 * factor


@pytest.mark.parametrize(
    ("direction", "fits"), [("huang(-1, 1, 1, 1, 1)", True), ("rank-one", False), ("projection", False)]
)
def test_table_1_shows_the_sign_of_equation_43(direction, fits):
    """Row 2 lies on the line searched from row 1, whatever the length of that step."""
    options = {"direction": direction, "step": GivenSteps([0.035354364, 1]), "stop": "iterations(2)"}
    _, first, second = (each.x for each in tw.minimize("kim-quadratic", **options).history)
    ratios = ([1.32077, -1.3919, 0.40092, 0.85364] - first) / (second - first)
    assert (np.ptp(ratios) < 1e-3) == fits


@pytest.mark.parametrize(("every", "fits"), [("n", True), ("n+1", False)])
def test_table_2_shows_a_restart_after_n_steps(every, fits):
    options = {"step": GivenSteps([0.000488] * 3), "stop": "iterations(3)"}
    result = tw.minimize(
        "rosenbrock", [1.2, 1], direction=f"fletcher-reeves(restart_every={every!r})", **options
    )
    assert np.allclose(result.x, [1.0423, 1.06739], rtol=1e-4) == fits


@pytest.mark.parametrize(
    ("value", "point"),
    [
        (1495.3867, [9.33373, -0.76857, 2.62914, 8.36524]),
        (22.0516, [2.49322, -0.15869, 0.8129, 2.30126]),
        (0.7821, [0.90335, -0.0913, 0.36304, 0.52578]),
        (0.0591, [0.42298, -0.04637, 0.19444, 0.21122]),
        (0.0309, [0.23714, -0.02961, 0.18126, 0.15545]),
    ],
)
def test_the_corrected_points_of_table_3_give_its_printed_values(value, point):
    assert tw.build(tw.Problem, "powell").value(np.array(point)) == pytest.approx(value, rel=1e-5, abs=1e-4)
