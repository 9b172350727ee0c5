"""The built-in simulations, against Monte Carlo means and against the same models written another way."""

import functools

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import thalweg as tw

SPECS = [
    "circuit('vqe')",
    "circuit('qaoa')",
    "likelihood('psychometric')",
    "likelihood('synthetic')",
    "controller('pid')",
    "controller('state-feedback')",
]
each = pytest.mark.parametrize("problem", [tw.build(tw.Problem, spec) for spec in SPECS], ids=SPECS)
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def on(qubit, gate, qubits):
    return functools.reduce(np.kron, [gate if i == qubit else np.eye(2) for i in range(qubits)])


@each
def test_the_value_is_the_mean_of_the_replications(problem):
    for x in (problem.starts[0], problem.minimizers[0]):
        draws = [problem.simulate(x, seed) for seed in range(1000)]
        assert abs(np.mean(draws) - problem.value(x)) < 4 * stats.sem(draws)


@each
def test_a_shared_seed_cancels_most_of_the_noise(problem):
    x = np.array(problem.starts[0])
    near = x + 1e-3 * np.ptp(problem.bounds, axis=1)
    here, there = (np.array([problem.simulate(point, seed) for seed in range(100)]) for point in (x, near))
    assert np.std(here - there) < np.std(here) / 3
    assert problem.fresh().simulate(x, 7) == here[7]


@each
def test_local_searches_end_no_lower_than_the_minimum(problem):
    lower, upper = np.array(problem.bounds).T
    assert np.all((lower < problem.minimizers[0]) & (problem.minimizers[0] < upper))

    def in_the_unit_box(u):
        return np.arcsinh(problem.value(lower + u * (upper - lower)))

    starts = (np.array([problem.starts[0], problem.minimizers[0]]) - lower) / (upper - lower)
    for start in [*starts, *np.random.default_rng(0).random((2, problem.n))]:
        found = optimize.minimize(
            in_the_unit_box, start, bounds=[(0, 1)] * problem.n, options={"maxfun": 150}
        )
        assert np.sinh(found.fun) > problem.minimum - 1e-9


@each
def test_the_whole_box_gives_numbers_and_wild_points_raise_nothing(problem):
    rng = np.random.default_rng(0)
    for seed in range(40):
        assert np.isfinite(problem.simulate([rng.choice(pair) for pair in problem.bounds], seed))
    for wild in (0.0, -1.0, 1e300, np.nan):
        assert isinstance(problem.simulate([wild] * problem.n, 0), float)
        assert isinstance(problem.value([wild] * problem.n), float)


@each
def test_a_run_gets_replications_and_never_the_mean(problem):
    log = tw.MemoryLog()
    tw.minimize(problem, max_evals=5, seed=0, log=log)
    events = [event for event in tw.read_log(log) if event.event == "evaluation"]
    assert len(events) == 5
    assert all(event.answer == problem.simulate(event.x, event.seed) for event in events)


def test_the_eigensolver_matches_its_gates_as_matrices():
    x = np.random.default_rng(0).uniform(-3, 3, 8)
    ones = [(np.eye(16) - on(i, Z, 4)) / 2 for i in range(4)]
    first, second = (expm(-0.5j * sum(a * on(i, Y, 4) for i, a in enumerate(row))) for row in x.reshape(2, 4))
    entangler = np.linalg.multi_dot([np.eye(16) - 2 * ones[i] @ ones[i + 1] for i in range(3)])
    state = (second @ entangler @ first)[:, 0]
    energy = -sum(on(i, Z, 4) @ on(i + 1, Z, 4) for i in range(3)) - sum(on(i, X, 4) for i in range(4))
    problem = tw.build(tw.Problem, "circuit('vqe')")
    assert problem.value(x) == pytest.approx((state.conj() @ energy @ state).real)
    assert problem.minimum > np.linalg.eigvalsh(energy)[0]


def test_qaoa_matches_its_matrix_exponentials():
    edges = {(0, 1): 1, (1, 2): 0.6, (2, 0): 1.3, (3, 4): 0.8, (4, 5): 1.2, (5, 3): 0.5}
    edges |= {(0, 3): 0.9, (1, 4): 1.4, (2, 5): 0.7}
    cut = sum(weight * (np.eye(64) - on(i, Z, 6) @ on(j, Z, 6)) / 2 for (i, j), weight in edges.items())
    mixer, state = sum(on(i, X, 6) for i in range(6)), np.full(64, 1 / 8)
    for gamma, beta in [(0.3, 0.7), (1.9, 0.2)]:
        state = expm(-1j * beta * mixer) @ expm(-1j * gamma * cut) @ state
    value = tw.build(tw.Problem, "circuit('qaoa')").value([0.3, 0.7, 1.9, 0.2])
    assert value == pytest.approx(-(state.conj() @ cut @ state).real)


def test_an_observer_who_only_guesses_has_the_textbook_mean_and_variance():
    # Inverse binomial sampling has the variance Li₂(1 - p) for each trial.
    problem, guessing = tw.build(tw.Problem, "likelihood('psychometric')"), [0, 1, 1]
    assert problem.value(guessing) == pytest.approx(360 * np.log(2))
    variance = np.var([problem.simulate(guessing, seed) for seed in range(1000)])
    assert variance == pytest.approx(360 * (np.pi**2 / 12 - np.log(2) ** 2 / 2), rel=0.15)


@pytest.mark.parametrize("x", [(1.4, 3.0, 30.0, 0.2), (0.5, 10.0, 20.0, 0.5)], ids=["usual", "equal rates"])
def test_the_synthetic_likelihood_matches_an_integrated_model(x):
    absorption, clearance, volume, error = x
    rates = np.array([[-absorption, 0], [absorption, -clearance / volume]])
    hours = [0.25, 0.5, 1, 2, 4, 8, 12, 24]
    amounts = solve_ivp(lambda t, y: rates @ y, (0, 24), [320, 0], t_eval=hours, rtol=1e-10, atol=1e-13).y[1]
    normal = np.random.default_rng(3).standard_normal((40, 9))
    patients = np.log(amounts / volume) + 0.2 * normal[:, :1] + error * normal[:, 1:]
    fitted = stats.multivariate_normal(patients.mean(axis=0), np.cov(patients.T))
    expected = -fitted.logpdf(np.log([2.9, 6.3, 7.1, 9.4, 7.2, 6.1, 3.5, 1.4]))
    assert tw.build(tw.Problem, "likelihood('synthetic')").simulate(x, 3) == pytest.approx(expected)


def test_the_cost_of_state_feedback_matches_the_propagated_covariance():
    gains, dt = np.array([2.0, 3.0, 40.0, 6.0]), 0.04
    kick, drift, push = np.eye(4), np.eye(4), dt * np.array([0, 1, 0, -1 / 0.6])
    kick[1, 2], kick[3, 2] = -dt * 0.2 * 9.81, dt * 1.2 * 9.81 / 0.6
    drift[0, 1] = drift[2, 3] = dt
    loop, push = drift @ (kick + np.outer(push, gains)), drift @ push
    jitter = np.sum((gains * [0.01, 0.1, 0.01, 0.1]) ** 2)
    moments, total = np.diag([0, 0, 0.01, 0]), 0
    for _ in range(100):
        total += 0.1 * (gains @ moments @ gains + jitter)
        moments = loop @ moments @ loop.T + (1 + jitter) * np.outer(push, push)
        total += 10 * moments[0, 0] + 100 * moments[2, 2]
    assert tw.build(tw.Problem, "controller('state-feedback')").value(gains) == pytest.approx(total / 100)


def test_bad_input_is_named():
    with pytest.raises(tw.ConfigError, match="'vqe' or 'qaoa'"):
        tw.minimize("circuit('grover')")
    with pytest.raises(tw.ConfigError, match="takes 3 variables"):
        tw.build(tw.Problem, "controller").simulate([1, 2], 0)
    with pytest.raises(tw.ConfigError, match="seed must be a whole number"):
        tw.build(tw.Problem, "controller").simulate([1, 2, 3], -1)


def test_the_development_and_held_out_sets_share_nothing():
    one, other = (
        tw.build(tw.ProblemSet, f"simulations-{name}").problems for name in ("development", "held-out")
    )
    assert len(one) == len(other) == 8
    assert {*one, *other} == {*SPECS, *tw.build(tw.ProblemSet, "simopt-box").problems}
