import numpy as np
import pytest
from support import logged, named

import thalweg as tw
from thalweg.plugins.papers.manh_tri.tallies import TalliedPerpendicular, ValuesTo

PROBLEMS = ["rosenbrock", "wood", "powell", "polyak", "nurminski"]
DIRECTIONS = [
    "perpendicular",
    "perpendicular(normalize=False)",
    "perpendicular(normalize=False, restart_every='n')",
]


@pytest.mark.parametrize("problem", PROBLEMS[:4])
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_the_lemmas_hold_where_their_premise_does(problem, direction):
    eps1, eps2, checked = 0.05, 0.95, 0
    for note in named(logged(problem, direction=direction, max_evals=600)[1], "perpendicular"):
        g, last, s = (np.array(note.fields[key]) for key in ("gradient", "previous", "direction"))
        assert abs(s @ (g + last)) <= 1e-10 * np.linalg.norm(s) * np.linalg.norm(g + last)
        assert g @ s < 0
        if g @ last > 0:
            checked += 1
            assert 1 - eps2**2 <= s @ s / (g @ g) <= 1 + (1 / eps1 + eps2) ** 2
            assert -g @ s / (g @ g) >= (1 - eps2**2) / (1 + eps2 / eps1)
    assert checked > 5


@pytest.mark.parametrize("name", PROBLEMS[:3])
def test_each_step_oversteps_or_is_logged_as_a_fallback(name):
    problem = tw.build(tw.Problem, name)
    result, events = logged(name, method="cleft-overstep", stop="iterations(60)")
    fallbacks = {note.iteration for note in named(events, "overstep_fallback")}
    assert len(fallbacks) < 10
    for before, after in zip(result.history, result.history[1:], strict=False):
        assert after.fun <= before.fun
        assert before.iteration in fallbacks or problem.gradient(after.x) @ (after.x - before.x) > 0


@pytest.mark.parametrize(
    ("second", "every", "reason"),
    [([0, 1], None, None), ([0, 1], 1, "periodic"), ([0, 21], None, "short"), ([-1, 0.3], None, "parallel")],
)
def test_the_three_restart_rules(second, every, reason):
    _, events = logged(
        lambda x: 0,
        [0, 0],
        jac=lambda x: second if x.any() else [1, 0],
        direction=f"perpendicular(normalize=False, restart_every={every})",
        step="fixed",
        stop="iterations(2)",
    )
    assert [reason in note.fields["reason"] for note in named(events, "restart")] == [True] * bool(reason)


@pytest.mark.parametrize("problem", PROBLEMS[:4])
def test_the_default_solves_the_paper_s_smooth_examples(problem):
    assert tw.minimize(problem, method="cleft-overstep", stop="distance-f(1e-6)", max_evals=20_000).success


@pytest.mark.parametrize(
    ("problem", "excess", "published"),
    [("rosenbrock", 5.4e-8, 279), ("wood", 1.5e-7, 1462), ("powell", 1e-6, 1049)],
)
def test_the_printed_method_is_about_as_fast_as_the_paper_says(problem, excess, published):
    result = tw.minimize(problem, method="cleft-overstep(printed=True)", stop=f"distance-f({excess})")
    assert result.success
    assert result.nfev < 2 * published


def test_periodic_restarts_fall_on_multiples_of_n():
    _, events = logged("wood", method="cleft-overstep(printed=True)", stop="iterations(41)")
    reasons = {note.iteration: note.fields["reason"] for note in named(events, "restart")}
    assert [k for k in reasons if reasons[k] == "periodic"] == list(range(4, 41, 4))
    assert set(reasons.values()) != {"periodic"}


@pytest.mark.parametrize(
    "options",
    [
        {"method": "cleft-overstep(printed=True)"},
        {"method": "fr-exact"},
        {"method": "steepest-descent", "step": "brent"},
    ],
)
def test_the_studies_count_values_only(options):
    tallied = tw.minimize("powell", stop=ValuesTo([10, 0.4]), **options)
    for level, key in ((10, "to_10"), (0.4, "to_0_4")):
        assert tallied.info[key] == tw.minimize("powell", stop=f"distance-f({level})", **options).nfev


def test_the_tally_sees_a_broken_bound():
    class Unguarded(TalliedPerpendicular):
        def _reason_to_restart(self, run, gradient, last):
            return None

    sound, broken = (
        tw.minimize("rosenbrock", direction=kind(normalize=False), stop="iterations(60)").info[
            "broken_bounds"
        ]
        for kind in (TalliedPerpendicular, Unguarded)
    )
    assert sound == 0 < broken


def test_the_step_needs_signs_only():
    class Diagonal(tw.Direction):
        def propose(self, run):
            return -np.array([run.partial_sign(run.x, i) for i in range(run.n)], dtype=float)

    options = {"direction": Diagonal(), "step": "cleft-overstep", "stop": "iterations(30)"}
    signs, values = (tw.minimize("rosenbrock", inject=inject, **options) for inject in ("sign-only", ()))
    assert signs.nevals == signs.nsign
    np.testing.assert_array_equal(signs.x, values.x)
    assert values.fun < 5
