"""The standard errors that a plugin reports reach every place that shows a result."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize
from support import START, bowl

import thalweg as tw
from thalweg._loop.views import with_error

PLUGIN = '''
import thalweg as tw


@tw.register
class Unsure(tw.Stop):
    """Stop at once, with errors."""

    name = "unsure"

    def check(self, run):
        return True

    def finish(self, run):
        run.report(fun_error=0.01234, x_error=[0.0456, float("inf")])
'''
VALUE = "24.200 ± 0.012"
ERRORS = "[0.046, inf] (standard errors; inf: not pinned down)"


def reporting(**fields):
    class Reporter(tw.Stop):
        def check(self, run):
            return True

        def finish(self, run):
            run.report(**fields)

    return Reporter()


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (-1234.56, 25.0, "-1235 ± 25"),
        (0.000123, 0.5, "0.00012 ± 0.50"),
        (1.2343e-9, 2e-11, "1.234e-09 ± 2.0e-11"),
        (0.0, 0.1, "0 ± 0.10"),
    ],
)
def test_a_value_ends_where_its_error_does(value, error, text):
    assert with_error(value, error) == f"{text} (one standard error)"


def test_the_printed_result_the_log_and_show(command):
    result = tw.minimize(
        "rosenbrock", stop=reporting(fun_error=0.01234, x_error=[0.0456, math.inf]), log="run"
    )
    assert command("show", "run", "--html", "run.html").code == 0
    texts = [
        repr(result),
        result._repr_html_(),
        command("show", "run").out,
        Path("run.html").read_text("utf-8"),
    ]
    for text in texts:
        assert VALUE in text
        assert ERRORS in text
    assert list(tw.read_log("run"))[-1].info["x_error"] == [0.0456, math.inf]


def test_solve(tmp_path):
    (tmp_path / "unsure.py").write_text(PLUGIN)
    words = ["solve", "rosenbrock", "--plugin", "unsure.py", "--stop", "unsure", "--json"]
    done = subprocess.run(
        [Path(sys.executable).with_name("thalweg"), *words], cwd=tmp_path, capture_output=True
    )
    found = json.loads(done.stdout)
    assert (found["fun_error"], found["x_error"]) == (0.01234, [0.0456, "Infinity"])


def test_show_passes_over_errors_that_are_no_numbers(command):
    tw.minimize("rosenbrock", stop=reporting(fun_error="some", x_error={"a": 1}), log="run")
    done = command("show", "run")
    assert done.code == 0
    assert "±" not in done.out


def test_scipy_s_result():
    method = tw.scipy_method(stop=reporting(fun_error=0.5, x_error=[0.1, math.inf]))
    result = optimize.minimize(bowl, START, method=method)
    assert result.fun_error == 0.5
    np.testing.assert_array_equal(result.x_error, [0.1, math.inf])
    assert "x_error" in repr(result)
    assert optimize.minimize(bowl, START, method=tw.scipy_method("bfgs")).x_error is None
