"""The support method against HiGHS, on random problems of every kind."""

import numpy as np
import pytest
from l1_cases import KINDS, Case, assert_certified, assert_solved, both_methods, feasible_part, make

import thalweg as tw
from thalweg.oracles._problems.l1 import L1Random

SEEDS = range(20)


@both_methods
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_and_every_bound_on_the_way_agree_with_highs(kind, method):
    for seed in SEEDS:
        print("seed", seed)  # Shown on failure.
        case, log = make(kind, seed), tw.MemoryLog()
        result = case.solve(method=method, log=log)
        assert_solved(case, result)
        if case.optimum is not None:
            for note in tw.read_log(log).table("support"):
                slack = 1e-9 * note["fun"] + case.rounding(result.x)
                assert -slack <= note["fun"] - case.optimum <= float(note["beta"]) + slack


def test_the_cases_put_feasibility_to_the_test():
    assert all(make("infeasible", seed).optimum is None for seed in SEEDS)
    for kind in ("shifted", "integer-shifted", "scaled-shifted"):
        assert {make(kind, seed).optimum is None for seed in SEEDS} == {True, False}


@both_methods
@pytest.mark.parametrize("kind", ["plain", "ranges", "infinite-bounds", "equality-rows", "integer", "scaled"])
def test_a_run_stopped_early_has_a_feasible_point_and_a_valid_bound(kind, method):
    unfinished = 0
    for seed in SEEDS[:10]:
        print("seed", seed)
        case, limit = make(kind, seed), 1 + seed % 3
        limit += feasible_part(case.solve(method=method, seed=0))[0].iteration
        result = case.solve(method=method, seed=0, stop=f"iterations({limit})")
        assert result.nit <= limit
        assert_certified(case, result)
        assert result.fun - case.optimum <= result.gap + 1e-9 * result.fun + case.rounding(result.x)
        unfinished += result.status is tw.Status.MAX_ITERATIONS
    assert unfinished


@both_methods
def test_a_loose_tolerance_is_met(method):
    for seed in SEEDS:
        case = make("ranges", seed)
        result = case.solve(method=method, tol=0.5)
        assert result.success
        assert_certified(case, result)
        assert result.gap <= 0.5 * min(1, result.fun) + case.rounding(result.x)


@pytest.mark.parametrize("kind", ["deficient", "scaled-deficient", "scaled", "wide", "plain"])
def test_the_rank_is_reported_whatever_the_scale(kind):
    for seed in SEEDS[:10]:
        case = make(kind, seed)
        result, rank = case.solve(), np.linalg.matrix_rank((case.twin or case).A)
        assert result.info["rank"] == rank
        assert ("rank" in result.message) == (rank < case.A.shape[1])


@both_methods
@pytest.mark.parametrize("sizes", [(0, 4, 9), (10, 15, 10), (10, 45, 15), (20, 25, 30), (35, 45, 35)])
def test_the_papers_sizes(sizes, method):
    problem = L1Random(*sizes, seed=1)
    case = Case(**problem.data)
    assert_solved(case, case.solve(method=method))
    result = tw.minimize(problem.spec, method=method)
    assert result.success
    assert [result.fun, problem.value(result.x)] == pytest.approx([case.optimum] * 2, rel=1e-8, abs=1e-8)
