"""The paper's own figures."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from support import logged, named

import thalweg as tw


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


def mean_counts(spec, column, tolerances):
    """The tables' rule, applied here to the iterates of the built-in method, for each pair (ε₁, ε₂)."""
    problem, counts = tw.build(tw.Problem, spec), []
    for x in np.linspace(-10, 10, 100).tolist():
        path = [(x - 0.2527) / 2 if column == "secant" else x]
        option = {"secant": f"previous={x}, ", "fd-newton": "delta=1e-4, "}.get(column, "")
        method = f"{column}({option}safeguard=False)"
        tw.minimize_scalar(problem, path[0], method=method, stop="step-size(1e-7)", callback=path.append)
        watched = [problem.jet(t)[1 if column == "tangents" else 0] for t in path]
        change, step = np.abs(np.diff(watched)), np.abs(np.diff(path))
        counts.append([np.flatnonzero((change <= e1) & (step <= e2))[0] for e1, e2 in tolerances])
    return np.mean(counts, axis=0) + (column == "newton")


@pytest.mark.parametrize(
    ("problem", "column", "printed"),
    [
        ("horla-cubic", "secant", [3.83, 3.14, 3.83, 1.59]),
        ("horla-cubic", "newton", [4.52, 3.95, 4.52, 2.88]),
        # The second cell is printed as 2.92. In every other row this column is Newton's less one.
        ("horla-cubic", "fd-newton", [3.52, 3.95 - 1, 3.52, 1.88]),
        ("horla-cubic", "tangents", [3.77, 3.77, 3.52, 2.35]),
        ("horla-kink", "secant", [6.60, 5.97, 6.60, 3.35]),
        ("horla-kink", "fd-newton", [7.41, 6.84, 7.41, 5.83]),
        ("horla-kink", "tangents", [7.68, 7.68, 7.41, 6.30]),
    ],
)
def test_tables_1_and_2(problem, column, printed):
    assert mean_counts(problem, column, list(itertools.product([1e-4, 1], repeat=2))) == pytest.approx(
        printed
    )


@pytest.mark.parametrize(("row", "printed"), [(6, [3.11, 3.74, 2.74, 2.91]), (13, [3.50, 4.07, 3.07, 3.36])])
def test_table_4(row, printed):
    problem = f"horla-cubic({np.linspace(0.01, 0.15, 20)[row]})"
    columns = ("secant", "newton", "fd-newton", "tangents")
    assert [mean_counts(problem, each, [(1e-4, 1e-4)])[0] for each in columns] == pytest.approx(printed)


def test_the_controller_matches_its_closed_form(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[4] / "examples" / "controller.py"))
    for cost, limit in [(0.0, None), (0.2, None), (0.0, 0.8)]:
        y, u = example["simulate"](cost, limit)
        best = (example["REFERENCE"] - (y - u)) / (1 + cost)
        assert u == pytest.approx(best if limit is None else best.clip(-limit, limit), abs=1e-5)
    example["main"](tmp_path / "picture.png")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
