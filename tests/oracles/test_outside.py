"""SimOpt, CUTEst and BBOB problems, against those packages' own evaluation and against closed forms."""

import importlib
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cocoex
import numpy as np
import pytest
from mrg32k3a.mrg32k3a import MRG32k3a
from scipy import optimize, stats
from simopt.base import Solution

import thalweg as tw

SIMOPT = {
    "AMBULANCE-1": "ambulance.AmbulanceMinAvgResponse",
    "CNTNEWS-1": "cntnv.CntNVMaxProfit",
    "DYNAMNEWS-1": "dynamnews.DynamNewsMaxProfit",
    "EXAMPLE-1": "example.ExampleProblem",
    "FIXEDSAN-1": "fixedsan.FixedSANLongestPath",
    "IRONORECONT-1": "ironore.IronOreMaxRevCnt",
    "MM1-1": "mm1queue.MM1MinMeanSojournTime",
    "PARAMESTI-1": "paramesti.ParamEstiMaxLogLik",
    "SAN-1": "san.SANLongestPath",
    "SSCONT-1": "sscont.SSContMinCost",
}
ONE_OF_EACH = ["simopt('SAN-1', replications=3)", "cutest('HS3')", "bbob(8, n=2)"]


def built(spec):
    return tw.build(tw.Problem, spec)


def simopt_replications(name, x, first, count):
    module, cls = SIMOPT[name].split(".")
    problem = getattr(importlib.import_module(f"simopt.models.{module}"), cls)()
    solution = Solution(tuple(x), problem)
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=[0, i, first]) for i in range(problem.model.n_rngs)])
    problem.simulate(solution, count)
    return solution.objectives[:, 0]


@pytest.mark.parametrize("name", SIMOPT)
def test_a_seed_is_the_number_of_simopts_own_replication(name):
    problem = built(f"simopt({name!r})")
    x = np.array(problem.starts[0]) + np.linspace(0.2, 3, problem.n)
    sign = -1 if name in ("CNTNEWS-1", "DYNAMNEWS-1", "IRONORECONT-1", "PARAMESTI-1") else 1
    for first in (0, 2**31 - 2):
        backwards = [problem.simulate(x, first + 1), problem.simulate(x, first)]
        assert backwards[::-1] == (sign * simopt_replications(name, x, first, 2)).tolist()


def test_a_mean_without_a_formula_uses_seeds_that_no_run_gets():
    problem = built("simopt('SAN-1', replications=5)")
    assert problem.value([2] * 13) == pytest.approx(simopt_replications("SAN-1", [2] * 13, 2**31, 5).mean())
    assert problem.minimum is None
    assert (problem.starts, problem.bounds) == (((8,) * 13,), [(0.01, np.inf)] * 13)


@pytest.mark.parametrize("name", ["CNTNEWS-1", "EXAMPLE-1", "PARAMESTI-1"])
def test_the_formulas_give_the_mean_and_the_minimum(name):
    problem = built(f"simopt({name!r})")
    for x in (np.array(problem.starts[0]) + 0.1, problem.minimizers[0]):
        draws = [problem.simulate(x, seed) for seed in range(3000)]
        assert abs(np.mean(draws) - problem.value(x)) < 4 * stats.sem(draws)
    found = optimize.minimize(problem.value, problem.starts[0], bounds=problem.bounds, tol=1e-12)
    assert found.fun == pytest.approx(problem.minimum, abs=1e-9)


def test_a_replication_whose_arithmetic_fails_is_nan():
    assert np.isnan(built("simopt('SAN-1')").simulate([0] * 13, 0))


def test_threads_do_not_mix_their_replications():
    problem, seeds = built("simopt('IRONORECONT-1')"), range(24)
    points = [[80 + seed, 40, 100] for seed in seeds]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(problem.simulate, points, seeds)) == list(map(problem.simulate, points, seeds))


def test_cutest_gives_rosenbrock_with_its_derivatives():
    problem, x = built("cutest('ROSENBR')"), np.array([0.3, -2.0])
    assert (problem.starts, problem.bounds) == (((-1.2, 1.0),), None)
    assert problem.value(x) == pytest.approx(optimize.rosen(x))
    assert problem.gradient(x) == pytest.approx(optimize.rosen_der(x))
    assert problem.hessian(x) == pytest.approx(optimize.rosen_hess(x))


def test_cutest_keeps_bounds_and_sizes():
    assert built("cutest('HS45')").starts == ((1, 2, 2, 2, 2),)  # As published, it is outside the box.
    assert tw.minimize("cutest('HS45')").x == pytest.approx([1, 2, 3, 4, 5])
    assert built("cutest('ARWHEAD_100')").value(np.ones(100)) == 3 * 99


# Their searches take seconds, and their minima are exactly as S2MPJ records them.
SLOW = ["cutest('COOLHANSLS')", "cutest('NONDQUAR')", "cutest('KOEBHELB')"]


@pytest.mark.parametrize(
    "spec", [s for s in tw.build(tw.ProblemSet, "cutest-small").problems if s not in SLOW]
)
def test_scipy_reaches_each_minimum_of_the_cutest_set(spec):
    problem = built(spec)
    options = {"ftol": 0, "gtol": 1e-10, "maxcor": 20}
    found = optimize.minimize(
        problem.value,
        problem.starts[0],
        (),
        "L-BFGS-B",
        problem.gradient,
        bounds=problem.bounds,
        options=options,
    )
    assert 2 <= problem.n <= 10
    assert found.fun == pytest.approx(problem.minimum, rel=1e-10, abs=1e-10)


def test_bbob_matches_cocos_suite():
    specs = tw.build(tw.ProblemSet, "bbob-all(n=3, instances=2)").problems
    suite, x = cocoex.Suite("bbob", "instances: 1,2", "dimensions: 3"), np.array([1.0, -2.0, 0.5])
    assert len(specs) == len(suite) == 48
    for problem, theirs in zip(map(built, specs), suite, strict=True):
        assert problem.value(x) == theirs(x)
        assert problem.starts[0] == tuple(theirs.initial_solution)
        assert theirs(np.array(problem.minimizers[0])) == pytest.approx(problem.minimum, abs=1e-9)
        assert theirs.final_target_hit


@pytest.mark.parametrize("spec", ONE_OF_EACH)
def test_overflow_is_silent_and_a_used_problem_can_go_to_a_worker(spec, capfd, caplog):
    problem = built(spec)
    assert not problem.value(np.full(problem.n, 1e308)) < 1e300
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
    assert pickle.loads(pickle.dumps(problem)).value(problem.starts[0]) == problem.value(problem.starts[0])


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("simopt", "needs the option 'problem'"),
        ("simopt('SAN')", "no problem 'SAN'.*SAN-1"),
        ("simopt('HOTEL-1')", "continuous variables and no constraints but bounds"),
        ("simopt('SAN-1', replications=0)", "replications must be a whole number"),
        ("cutest('rosenbrock')", "Did you mean 'ROSENBR'"),
        ("cutest('HS71')", "general constraints"),
        ("cutest('ARWHEAD_7')", "other sizes are: n = .*100"),
        ("cutest('ROSENBR_7')", "has 2 variables, and its other sizes are: none"),
        ("bbob(25)", "function must be a whole number from 1 to 24"),
        ("bbob(1, n=1)", "n must be a whole number from 2 to 40"),
        ("bbob(1, instance=0)", "instance must be"),
    ],
)
def test_bad_input_is_named(spec, message):
    with pytest.raises(tw.ConfigError, match=message):
        tw.minimize(spec)


def run_python(code, folder):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_using_the_packages_prints_nothing_and_writes_nothing(tmp_path):
    code = f"import thalweg as tw\nfor spec in {ONE_OF_EACH}: tw.minimize(spec, max_evals=3)"
    assert run_python(code, tmp_path) == ""
    assert list(tmp_path.iterdir()) == []


def test_without_the_extras_logs_are_audited_and_runs_name_what_to_install(tmp_path):
    for i, spec in enumerate(ONE_OF_EACH):
        tw.minimize(spec, max_evals=40, seed=0, log=tmp_path / f"{i}.jsonl")
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["simopt", "mrg32k3a", "optiprofiler", "cocoex"]))
import thalweg as tw
from thalweg._cli import main
for i, spec in enumerate({ONE_OF_EACH}):
    assert tw.audit_log(f"{{i}}.jsonl").outcomes["replay"] == "passed"
    try:
        tw.minimize(spec)
    except tw.ConfigError as error:
        print(error)
sys.argv = ["thalweg", "list"]
main()
"""
    printed = run_python(code, tmp_path)
    for word in ("simopt", "cutest", "bbob"):
        assert f"pip install 'thalweg[{word}]'" in printed
    assert "cutest-small" in printed
