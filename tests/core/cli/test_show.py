import itertools
import json
import re
from pathlib import Path

import browser
import matplotlib
import numpy as np
import pytest
from support import START, bowl

import thalweg as tw
from thalweg._inspect.plots import plots
from thalweg._inspect.summary import Summary
from thalweg._inspect.trace import Trace
from thalweg._pages.figures import export, new_axes

ALL = ["Values", "Step lengths", "Gradient norm", "Path"]
NO_GRADIENT = ["Values", "Step lengths", "Path"]


def noisy():
    return tw.minimize("rosenbrock", method="bfgs", inject="gaussian(sigma=1e-4)", seed=1, log="run")


def signs():
    tw.minimize("rosenbrock", inject="sign-only", max_evals=600, seed=1, log="run")


def scalar():
    tw.minimize_scalar(lambda x: np.cosh(x - 2) - 3, bounds=(0, 5), log="run")


def l1():
    rng = np.random.default_rng(0)
    tw.minimize_l1(rng.normal(size=(60, 6)), rng.normal(size=60), log="run")


def nans():
    tw.minimize("rosenbrock", method="bfgs", inject="nan(probability=0.2)", seed=2, log="run")


def only_nan():
    tw.minimize(lambda x: np.nan, START, method="bfgs", log="run")


def shown(command):
    done = command("show", "run", "--json")
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_the_summary_agrees_with_the_result(command):
    result = noisy()
    found = shown(command)
    assert (found["evaluations"], found["iterations"]) == (result.nevals, result.nit)
    assert found["by_kind"]["value"] == result.nfev
    assert found["result"]["x"] == result.x.tolist()
    assert found["audit"]["outcomes"]["integrity"] == "passed"
    assert result.status.value in command("show", "run").out


def test_the_plots_hold_the_logged_numbers(folder):
    result = noisy()
    rows = tw.read_log("run").table()
    values, _, norms, path = (each.figure.axes[0].lines for each in plots(Summary("run")))
    for line, key in zip(values, ("answer", "true"), strict=True):
        assert line.get_xydata().tolist() == [[r["seq"], r[key]] for r in rows if r["kind"] == "value"]
    assert norms[0].get_ydata()[0] == pytest.approx(np.hypot(215.6, 88))
    assert path[0].get_xydata()[0].tolist() == START
    assert len(path[0].get_xdata()) == result.nit + 1


@pytest.mark.parametrize(
    ("make", "titles"),
    [
        (signs, ["Step lengths", "Path"]),
        (scalar, NO_GRADIENT),
        (l1, NO_GRADIENT),
        (nans, ALL),
        (only_nan, []),
    ],
)
def test_each_kind_of_run_gets_its_plots(command, make, titles):
    make()
    done = command("show", "run", "--html", "page.html")
    assert done.code == 0, done.err
    assert re.findall(r'<img alt="([^"]*)"', Path("page.html").read_text(encoding="utf-8")) == titles
    explained = "no gradient plot" in Path("page.html").read_text(encoding="utf-8")
    assert explained == (bool(titles) and "Gradient norm" not in titles)


def test_extreme_values_are_drawn(command):
    answers = itertools.cycle([1.0, 1e308, -1e308, 5e-324, 0.0, -1e149])
    tw.minimize(lambda x: next(answers), START, method="bfgs", max_evals=30, log="run")
    assert command("show", "run", "--html", "page.html").code == 0


def test_growing_damaged_and_resumed_logs(command):
    tw.minimize(bowl, START, method="bfgs", log="run")
    lines = Path("run").read_bytes().splitlines(keepends=True)
    resumed = b'{"event":"run_resumed","line":99,"by":"run","iteration":0,"hash":"0"}\n'
    for content, state in [
        ([*lines[:4], lines[4][:20]], "unfinished"),
        ([*lines[:4], b"garbage\n", *lines[5:]], "damaged"),
        ([*lines[:4], lines[-1], resumed], "unfinished"),
    ]:
        Path("run").write_bytes(b"".join(content))
        found = shown(command)
        assert (found["state"], found["evaluations"], found["result"]) == (state, 3, None)


@pytest.mark.parametrize("target", ["run", "notes.html", ".", "missing/page.html"])
def test_only_a_page_is_overwritten(command, folder, target):
    noisy()
    Path("notes.html").write_text("my notes")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert command("show", "run", "--html", target).code == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_page_is_replaced(command):
    only_nan()
    Path("page.html").write_text("<!DOCTYPE html>stale")
    assert command("show", "run", "--html", "page.html").code == 0
    assert "stale" not in Path("page.html").read_text(encoding="utf-8")


def test_no_log(command):
    Path("run").write_text("hello\n")
    assert command("show", "run").code == 2


def test_text_stays_text_in_the_terminal_and_the_browser(command):
    def objective(x):
        return bowl(x)

    objective.__name__ = objective.__qualname__ = "<script>alert(1)</script>\x1b[2J[bold]"
    tw.minimize(objective, START, method="bfgs", log="run")
    out = command("show", "run", "--html", "page.html").out
    assert "[bold]" in out
    assert "\x1b" not in out
    page = browser.render("page.html")
    assert page.errors == []
    assert "&lt;script&gt;" in page.dom
    assert "<script" not in page.dom
    assert re.findall(r'src="(.{5})', page.dom) == ["data:"] * 4


def test_the_browser_reports_errors(folder):
    Path("page.html").write_text("<!doctype html><script>missing()</script>")
    assert "missing" in browser.render("page.html").errors[0]


def test_thinning_is_bounded_and_keeps_spikes():
    values = np.random.default_rng(0).normal(size=50_001)
    values[[777, 31_313]] = 50, -50
    trace = Trace(100)
    for i, value in enumerate(values.tolist()):
        trace.add(i, value)
    kept = [each.at for each in trace.samples()]
    assert 100 <= len(kept) <= 202
    assert {0, 777, 31_313, 50_000} <= set(kept)


@pytest.mark.parametrize(("kind", "magic"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_figure_text_is_not_mathtext(kind, magic):
    before = matplotlib.rcParams.copy()
    broken = r"$\nosuch{$"
    figure, axes = new_axes(broken, broken)
    axes.bar([broken, "b"], [1, 1e6], label=broken, log=True)
    axes.legend()
    assert export(figure, kind).startswith(magic)
    assert dict.items(matplotlib.rcParams) == dict.items(before)
