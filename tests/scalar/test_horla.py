"""The paper's own figures."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from support import logged, named

import thalweg as tw

TABLE_4 = """
2.57 3.09 2.09 2.51  2.70 3.39 2.39 2.68  2.76 3.54 2.54 2.76  2.80 3.62 2.62 2.80  2.87 3.67 2.67 2.83
3.02 3.71 2.71 2.85  3.11 3.74 2.74 2.91  3.20 3.77 2.77 2.98  3.26 3.82 2.82 3.08  3.33 3.87 2.87 3.16
3.37 3.92 2.92 3.21  3.41 3.96 2.96 3.28  3.45 4.01 3.01 3.32  3.50 4.07 3.07 3.36  3.54 4.12 3.12 3.40
3.59 4.16 3.16 3.48  3.64 4.22 3.22 3.52  3.68 4.29 3.29 3.56  3.71 4.33 3.33 3.62  3.76 4.38 3.38 3.65
"""


def test_the_golden_section_example():
    result, events = logged("horla-quintic", direction="axis", step="golden(tol=0.2)")
    printed = [(0, 2), (0, 1.2361), (0.4721, 1.2361), (0.4721, 0.9443), (0.6525, 0.9443)]
    notes = [event.fields for event in named(events, "interval")]
    assert [(round(n["lower"], 4), round(n["upper"], 4)) for n in notes] == printed
    assert [n["ratio"] for n in notes[1:]] == pytest.approx([0.618034] * 4)
    assert (result.nit, round(result.x[0], 4), round(result.fun, 4)) == (4, 0.7984, -5.7332)
    assert result.interval == pytest.approx(printed[-1], abs=5e-5)


def test_the_newton_example():
    seen = []
    result = tw.minimize_scalar("horla-exponential", method="newton(tol=0.01)", callback=seen.append)
    assert [round(x, 4) for x in seen] == [-0.6168, -0.9998, -1.0169, -1.0169]
    assert result.success
    assert round(result.fun, 4) == -8.2841


@pytest.mark.parametrize("tol", [0.2, 0.125, 0.1, 0.01, 0.002])
def test_the_formulas_for_n(tol):
    f = [1, 1]
    while len(f) < 30:
        f.append(f[-1] + f[-2])
    enough = {
        f"equal-division({tol})": lambda n: n >= 1 / tol - 1,
        f"golden({tol})": lambda n: ((5**0.5 - 1) / 2) ** n <= tol,
        f"fibonacci({tol})": lambda n: f[n + 1] >= 1 / tol,
        f"dichotomy({tol}, delta=1e-3, of='first')": lambda n: 2**-n + 1e-3 * (1 - 2**-n) <= tol,
        f"dichotomy({tol}, delta=0.1)": lambda n: 0.55**n <= tol,
    }
    for method, holds in enough.items():
        result = tw.minimize_scalar("horla-quintic", method=method)
        lower, upper = result.interval
        assert result.nit == next(filter(holds, itertools.count(1))), method
        assert lower <= 0.778925 <= upper <= lower + 2 * tol * 1.0201
        assert result.x == pytest.approx((lower + upper) / 2)
        assert result.nfev <= (2 if "dichotomy" in method else 1) * result.nit + 4


@pytest.mark.parametrize("row", range(20))
def test_table_4(row):
    a = float(np.linspace(0.01, 0.15, 20)[row])
    problem, least = tw.build(tw.Problem, f"horla-cubic({a})"), -1 / (2 + (4 - a) ** 0.5)
    both, slope = (tw.build(tw.Stop, s + "gradient-norm(1e-4)") for s in ("step-size(1e-4) & ", ""))
    secant, newton, differences, tangents = (
        type(tw.build(tw.Step, name)) for name in ("secant", "newton", "fd-newton", "tangents")
    )

    def steps(x0, method, stop):
        return tw.minimize_scalar(problem, x0, method=method, stop=stop, seed=0).nit

    counts = [
        (
            steps((x + least) / 2, secant(previous=x, safeguard=False), both) - 1,
            steps(x, newton(safeguard=False), both),
            steps(x, differences(delta=1e-4, safeguard=False), both) - 1,
            steps(x, tangents(safeguard=False), slope),
        )
        for x in np.linspace(-10, 10, 100).tolist()
    ]
    printed = np.array(TABLE_4.split(), dtype=float).reshape(20, 4)[row]
    assert np.mean(counts, axis=0) == pytest.approx(printed, abs=0.0101)


def test_the_controller_matches_its_closed_form(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "controller.py"))
    for cost, limit in [(0.0, None), (0.2, None), (0.0, 0.8)]:
        y, u = example["simulate"](cost, limit)
        best = (example["REFERENCE"] - (y - u)) / (1 + cost)
        assert u == pytest.approx(best if limit is None else best.clip(-limit, limit), abs=1e-5)
    example["main"](tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
