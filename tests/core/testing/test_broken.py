"""Each check fails on a plugin that is broken for the purpose."""

import itertools
import re
from typing import ClassVar

import attrs
import numpy as np
import pytest

import thalweg as tw
from thalweg.testing import check_plugin
from thalweg.testing._checks import CHECKS

TICKS = itertools.count()


@attrs.define
class Sound(tw.Direction):
    name = "trial"
    needs = ("gradient",)

    def propose(self, run):
        return -run.gradient(run.x)


class WritesToX(Sound):
    def propose(self, run):
        run.x[0] = 0


class Misspelt(Sound):
    needs = ("gradeint",)


class UsesValues(Sound):
    def propose(self, run):
        return super().propose(run) / (1 + run.value(run.x))


class UsesSlopes(tw.Step):
    name = "trial"
    needs = ("compare",)

    def choose(self, line):
        return 1.0 if line.slope(0) < 0 else 0.0


class UsesFun(tw.Stop):
    name = "trial"

    def check(self, run):
        return run.fun < 1e-9


class Unseeded(Sound):
    def propose(self, run):
        return super().propose(run) * np.random.default_rng().uniform(0.5, 1)


class UnseededMethod(tw.Method):
    name = "trial-method"

    def recipe(self, setting):
        return tw.Recipe(Unseeded())


class RemembersItsFirstStart(Sound):
    seen: ClassVar = {}

    def start(self, run):
        self.seen.setdefault("x0", run.x.tolist())


class CountsGlobally(Sound):
    def propose(self, run):
        return super().propose(run) * (1 + next(TICKS) * 1e-9)


class HalvesTheDirection(tw.Step):
    name = "trial"

    def choose(self, line):
        line.direction *= 0.5
        return 1.0


class SpoilsInPlace(tw.Injection):
    name = "trial"

    def perturb(self, query, seen, rng):
        seen *= 1.01
        return seen


class RoundsToInt(Sound):
    def propose(self, run):
        return np.array([-int(slope * 1e9) / 1e9 for slope in run.gradient(run.x)])


class TakesNanForSmall(tw.Stop):
    name = "trial"
    needs = ("gradient",)

    def check(self, run):
        return not np.linalg.norm(run.gradient(run.x)) > 1e-6


class SwallowsTheEnd(Sound):
    def propose(self, run):
        try:
            return -run.gradient(run.x, fresh=True)
        except BaseException:
            raise tw.StepFailed("no gradient") from None


class HidesAnOption(Sound):
    """Not a field, so the log does not hold it."""

    def __init__(self, scale=1.0):
        self.scale = scale

    def fresh(self):
        return HidesAnOption(self.scale)

    def propose(self, run):
        return super().propose(run) * self.scale


@attrs.define
class Drifts(tw.Injection):
    name = "trial"
    count: int = attrs.field(default=0, init=False)

    def perturb(self, query, seen, rng):
        self.count += 1
        return seen + 1e-6 * self.count


class NeverMoves(tw.Check):
    name = "never-moves"

    def observe(self, audit, event):
        if isinstance(event, tw.Iteration):
            audit.error("It moved.", event.line)


class BreaksItsPromise(Sound):
    def checks(self):
        return [NeverMoves()]


class Uphill(Sound):
    def propose(self, run):
        return run.gradient(run.x)


class Hasty(tw.Stop):
    name = "trial"

    def check(self, run):
        return True


BROKEN = [
    ("runs", WritesToX, "read-only.*test_broken.py, line"),
    ("runs", Misspelt, "needs gradeint"),
    ("needs", UsesValues, "only gradient"),
    ("needs", UsesSlopes, "only compare"),
    ("needs", UsesFun, "only gradient"),
    ("deterministic", Unseeded, "differ"),
    ("deterministic", UnseededMethod, "differ"),
    ("isolated", RemembersItsFirstStart, "RemembersItsFirstStart.seen"),
    ("isolated", CountsGlobally, "another has come before"),
    ("inputs", HalvesTheDirection, "line.direction"),
    ("inputs", SpoilsInPlace, "SpoilsInPlace.perturb"),
    ("nan", RoundsToInt, "ValueError"),
    ("nan", TakesNanForSmall, "claimed convergence"),
    ("budget", SwallowsTheEnd, "BaseException"),
    ("replay", HidesAnOption(0.7), "audit's replay"),
    ("replay", Drifts, "resumed run differs"),
    ("promises", BreaksItsPromise, "It moved"),
    ("progress", Uphill, "error is left"),
    ("progress", Hasty, "ended as converged"),
]


@pytest.mark.parametrize(("check", "plugin", "words"), BROKEN)
def test_the_check_fails(check, plugin, words):
    with pytest.raises(AssertionError) as raised:
        check_plugin(plugin)
    assert re.search(f"failed  {check}: .*{words}", str(raised.value)), str(raised.value)


def test_every_check_has_a_broken_plugin():
    assert {check for check, *_ in BROKEN} == {"runs", *(check.__name__ for check in CHECKS)}


def test_the_unbroken_plugin_passes_and_stays_unregistered():
    outcomes = check_plugin(Sound)
    assert outcomes.pop("promises") == "not_applicable"
    assert set(outcomes.values()) == {"passed"}
    with pytest.raises(tw.ConfigError):
        tw.build(tw.Direction, "trial")


def test_what_does_not_apply_is_not_passed():
    assert check_plugin("gaussian")["progress"] == "not_applicable"
    assert check_plugin("iterations")["progress"] == "not_applicable"
    outcomes = check_plugin("ratio-test")
    assert outcomes["nan"] == outcomes["budget"] == "not_applicable"
    with pytest.raises(AssertionError, match="not checked  replay"):
        check_plugin(WritesToX)


@pytest.mark.parametrize(
    ("plugin", "options", "words"),
    [
        ("wolf", {}, "Did you mean 'wolfe'"),
        ("newton", {}, "a direction and a step"),
        ("wolfe", {"kind": "problem"}, "no checks for the kind"),
        ("wolfe", {"problem": "rosenbrok"}, "Did you mean 'rosenbrock'"),
        (print, {}, "The suite checks"),
    ],
)
def test_bad_input_is_no_verdict(plugin, options, words):
    with pytest.raises(tw.ConfigError, match=words):
        check_plugin(plugin, **options)
