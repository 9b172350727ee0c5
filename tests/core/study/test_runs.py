"""What a study runs, how it scores, and what it does with failures."""

import csv

import attrs
import numpy as np
import pytest
from scipy.optimize import rosen

import thalweg as tw

NOISY = """
    import numpy as np
    def exact(x): return float(x @ x)
    def noisy(x): return exact(x) + np.random.normal() * 0.01
"""


def outcomes(result):
    return {(r.problem, r.method, r.inject, r.seed): (r.x.tolist(), r.fun, r.nevals) for r in result.runs}


def test_the_five_line_study_is_scored_by_true_values(study):
    result = study("""
        problems = ["rosenbrock", "wood"]
        methods = ["bfgs", "optbis", "scipy(method='Nelder-Mead')"]
        inject = ["exact", "gaussian(sigma=1e-3)"]
        seeds = 2
        max_evals = 500
    """)
    assert len(result.table()) == 24
    assert all(row.nevals <= 500 and (result.out / row.log).is_file() for row in result.runs)
    for row in result.runs[:12]:
        assert row.true_value == pytest.approx(rosen(row.x), abs=1e-14)
        assert row.error == pytest.approx(rosen(row.x) / 24.2, abs=1e-14)
        assert row.solved == (row.error <= 1e-3) == (row.evals_to_accuracy <= row.nevals)
    assert any(row.fun is not None and abs(row.fun - row.true_value) > 1e-5 for row in result.runs)


def test_results_depend_on_neither_order_nor_workers(study, write):
    write("f.py", NOISY)
    lists = {
        "problems": ['"wood"', '{objective = "f.py:noisy", true = "f.py:exact", x0 = [1, 2]}'],
        "methods": ['"bfgs"', '"optbis"'],
        "inject": ['"exact"', '"gaussian(1e-3)"'],
        "seeds": ["0", "1"],
    }
    one, two = (
        "".join(f"{key} = [{', '.join(items[::way])}]\n" for key, items in lists.items()) + "max_evals = 99"
        for way in (1, -1)
    )
    first = outcomes(study(one, "a"))
    assert first == outcomes(study(two, "b", workers=2, logs=False))
    assert first["f.py:noisy", "optbis", "exact", 0] != first["f.py:noisy", "optbis", "exact", 1]


def test_own_functions_scalar_l1_and_impossible_pairings(study, write):
    write("centre.txt", "3")
    write("lib/beside.py", "def centre(): return float(open('centre.txt').read())")
    write(
        "lib/f.py",
        """
        import math, beside, thalweg as tw
        def f(t): return math.cosh(t - beside.centre())
        median = tw.L1Problem([[1.0], [1.0], [1.0]], [1, 2, 7])
        """,
    )
    result = study("""
        problems = [
            {objective = "lib/f.py:f", scalar = true, x0 = 1, bounds = [0, 5], minimum = 1},
            "lib/f.py:median",
        ]
        methods = ["golden", "support"]
        files = ["centre.txt"]
    """)
    scalar, no_data, no_values, l1 = result.runs
    assert scalar.x == pytest.approx([3], abs=1e-5)
    assert (l1.x.tolist(), l1.true_value, l1.solved) == ([2], 6, 1)
    assert no_data.status == no_values.status == "not_applicable"


def test_failures_are_recorded_and_tried_again(study, write):
    write(
        "f.py",
        """
        import os, resource, signal, time
        def raises(x): raise ValueError("no luck")
        def exits(x): os._exit(7)
        def faults(x):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.raise_signal(signal.SIGSEGV)
        def hangs(x): time.sleep(600)
        def prints(x): print("hello"); return x @ x
        """,
    )

    def text(*names):
        problems = ", ".join(f'{{objective = "f.py:{name}", x0 = [1, 2]}}' for name in names)
        return f'problems = [{problems}]\nmethods = ["bfgs"]\ntimeout = 2'

    runs = study(text("hangs", "raises", "exits", "faults", "prints"), workers=2).runs
    assert [row.status for row in runs] == ["timeout", "error", "crashed", "crashed", "converged"]
    assert [row.solved for row in runs] == [0, 0, 0, 0, 1]
    for row, words in zip(runs[1:], ["no luck", "exit status 7", "signal 11"], strict=False):
        assert words in row.message
    assert study(text("raises", "prints")).reused == 1


def test_names_stay_text_in_the_csv(tmp_path):
    names = ["=1+1", 'a,"b"\nσ', "../../up"]
    methods = [{"method": "bfgs", "label": name} for name in names]
    result = tw.run_study({"problems": ["rosenbrock"], "methods": methods}, tmp_path, workers=1, report=False)
    with (tmp_path / "runs.csv").open(encoding="utf-8", newline="") as file:
        assert [row["method"] for row in csv.DictReader(file)] == ["'=1+1", *names[1:]]
    assert {(tmp_path / row.log).resolve().parent for row in result.runs} == {tmp_path / "logs"}


def test_a_plugin_registered_in_a_function_is_sent_and_never_stale(study):
    def first_step(length):
        @tw.register
        @attrs.define
        class Stride(tw.Step):
            name = "stride"

            def choose(self, line):
                return length

        (row,) = study("""
            problems = ["rosenbrock"]
            methods = [{direction = "steepest-descent", step = "stride", stop = "iterations(1)"}]
        """).runs
        return row.x

    for length in (1e-4, 2e-4):
        assert first_step(length) == pytest.approx([-1.2, 1] + length * np.array([215.6, 88]))
