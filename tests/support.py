"""Objectives and helpers that many tests share."""

import numpy as np
from scipy.optimize import rosen, rosen_der

import thalweg as tw
from thalweg._log.reader import entries
from thalweg._registry.catalog import catalog

START = [-1.2, 1.0]


def builtin(kind):
    return sorted(name for name, entry in catalog().named(kind).items() if entry.package == "thalweg")


def applicable(**options):
    """Whether these parts can run on a smooth function with a gradient."""
    try:
        tw.minimize(rosen, START, jac=rosen_der, max_evals=1, **options)
    except tw.NotApplicableError:
        return False
    return True


BASELINES = ["astro-df", "cma", "nlopt", "nomad", "pybads", "pybobyqa", "scipy"]
"""Outside solvers. What holds for METHODS need not hold for them, so tests/plugins/baselines tests them."""
# Adam measures no values and keeps a fixed step, so tests/plugins/basic holds it to promises of its own.
METHODS = [name for name in builtin("method") if name not in (*BASELINES, "adam") and applicable(method=name)]


class Spy:
    """Wraps a function and keeps the points that it was called with."""

    def __init__(self, function, calls=None):
        self.function = function
        self.calls = [] if calls is None else calls

    def __call__(self, x, *args):
        self.calls.append(np.array(x))
        return self.function(x, *args)


def logged(*args, **options):
    """The result of a run, and its events."""
    log = tw.MemoryLog()
    result = tw.minimize(*args, log=log, **options)
    return result, list(tw.read_log(log))


def untimed(log):
    """A log's lines, without what the clock and the order of finishing decide."""
    records = (entry.record for entry in entries(log) if entry.record["event"] != "evaluation_arrived")
    varying = ("seconds", "clock", "line", "hash")
    return [{key: value for key, value in record.items() if key not in varying} for record in records]


def named(events, name):
    return [event for event in events if event.event == name]


def bowl(x):
    return float((x[0] - 1) ** 2 + 3 * (x[1] + 2) ** 2 + (x[0] - 1) * (x[1] + 2))


def bowl_gradient(x):
    return np.array([2 * (x[0] - 1) + x[1] + 2, 6 * (x[1] + 2) + x[0] - 1])
