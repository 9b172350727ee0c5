import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import rosen, rosen_der, rosen_hess

import thalweg as tw
from thalweg.oracles import Comparisons
from thalweg.oracles._injections import INJECTIONS

# Those that spoil data answer no queries, and `only` spoils nothing. They have tests of their own.
MAKE = {cls.name: cls for cls in INJECTIONS if "data" not in cls().needs and cls.name != "only"}
X, Y = np.array([-1.2, 1.0]), np.array([0.3, 0.1])
VALUE, GRADIENT, HESSIAN = (tw.Query(kind, X) for kind in ("value", "gradient", "hessian"))
COMPARE, PARTIAL = tw.Query("compare", X, Y), tw.Query("partial_sign", X, i=0)
F, G = 24.2, np.array([-215.6, -88.0])


class Valley(tw.Problem):
    starts = ((-1.2, 1.0),)
    minimum = -4.0  # Below the real one, so that f(x0) and f(x0) - f* differ.
    value = staticmethod(rosen)
    gradient = staticmethod(rosen_der)
    hessian = staticmethod(rosen_hess)


class FirstCoordinate(tw.Oracle):
    def value(self, x):
        return x[0]


def rank(x, y):
    return np.sign(rosen(x) - rosen(y))


def stack(*injections, oracle=None, seed=0):
    """Ask through injections without a run. Bare answers cost 1 and their arrays are read-only."""
    oracle, rng = oracle or Valley(), np.random.default_rng(seed)

    def ask(query):
        assert query.kind in oracle.offers
        true = getattr(oracle, query.kind)(*(part for part in query[1:] if part is not None))
        if isinstance(true, np.ndarray):
            true.flags.writeable = False
        return tw.Answer(true, true, 1)

    offers = oracle.offers
    for position, injection in enumerate(injections):
        assert set(injection.needs) <= offers
        injection.start(oracle, position, rng)
        offers = injection.offers(offers)

        def ask(query, injection=injection, inner=ask):
            return injection.answer(query, inner, rng)

    return ask


def sample(ask, query, size=2000):
    return np.array([ask(query).seen for _ in range(size)])


def assert_rate(happened, probability):
    assert stats.binomtest(int(np.sum(happened)), len(happened), probability).pvalue > 1e-3


@pytest.mark.parametrize(
    ("injection", "law"),
    [
        (MAKE["gaussian"](0.5), stats.norm(0, 0.5)),
        (MAKE["uniform"](0.5), stats.uniform(-0.25, 0.5)),
        (MAKE["relative"](0.5), stats.norm(0, 0.5 * F)),
        (MAKE["heavy-tailed"](0.5, 1), stats.cauchy(0, 0.5)),
        (MAKE["heavy-tailed"](0.5), stats.t(2, 0, 0.5)),
        (MAKE["gaussian"](0.5, "start"), stats.norm(0, 0.5 * (F + 4))),
        (MAKE["uniform"](1, "start"), stats.uniform(-(F + 4) / 2, F + 4)),
    ],
)
def test_value_noise_follows_its_law_and_leaves_gradients(injection, law):
    ask = stack(injection)
    assert stats.kstest(sample(ask, VALUE) - F, law.cdf).pvalue > 1e-3
    assert np.array_equal(ask(GRADIENT).seen, rosen_der(X))


def test_deterministic_noise_is_a_normal_function_of_the_point_and_the_seed():
    queries = [tw.Query("value", np.array([0.0, 1 + k * 2.0**-52])) for k in range(1000)]

    def errors(seed, queries):
        ask = stack(MAKE["deterministic"](2.0), oracle=FirstCoordinate(), seed=seed)
        return [ask(query).seen for query in queries]

    first = errors(1, queries)
    assert stats.kstest(first, stats.norm(0, 2).cdf).pvalue > 1e-3
    assert errors(1, queries[::-1]) == first[::-1]
    assert errors(1, [tw.Query("value", np.array([-0.0, 1.0]))] * 2) == [first[0]] * 2
    assert abs(np.corrcoef(first, errors(2, queries))[0, 1]) < 0.1


@pytest.mark.parametrize(
    ("options", "norm"),
    [
        ({"absolute": 3}, 3),
        ({"relative": 0.1}, 0.1 * math.hypot(*G)),
        ({}, 0.01 * math.hypot(*G)),
        ({"absolute": 20, "relative": 0.1}, math.hypot(20, *(0.1 * G))),
        ({"absolute": 0.1, "unit": "start"}, 0.1 * math.hypot(*G)),
    ],
)
def test_gradient_noise_has_the_stated_norm(options, norm):
    ask = stack(MAKE["noisy-gradient"](**options))
    errors = sample(ask, GRADIENT) - G
    assert stats.kstest(2 * np.sum(errors**2, axis=1) / norm**2, stats.chi2(2).cdf).pvalue > 1e-3
    assert ask(VALUE).seen == rosen(X)


def test_bias_is_one_vector_for_the_run():
    ask = stack(MAKE["noisy-gradient"](bias=0.5))
    at_x, at_y = ask(GRADIENT), ask(tw.Query("gradient", Y))
    assert at_x.seen - at_x.true == pytest.approx(at_y.seen - at_y.true)
    assert np.linalg.norm(at_x.seen - at_x.true) == pytest.approx(0.5)


def test_a_failed_component_does_not_spread():
    seen = MAKE["noisy-gradient"]().perturb(GRADIENT, np.array([np.inf, -1e200]), np.random.default_rng(0))
    assert seen == pytest.approx([np.inf, -1e200], rel=0.1)


@pytest.mark.parametrize("name", ["gaussian", "uniform", "heavy-tailed", "deterministic", "noisy-gradient"])
def test_the_start_unit_needs_a_problem_with_a_usable_start(name):
    class Solved(Valley):
        starts = ((1.0, 1.0),)
        minimum = 0.0

    for oracle in FirstCoordinate(), Solved():
        with pytest.raises(tw.NotApplicableError, match="unit='start'"):
            MAKE[name](unit="start").start(oracle, 0, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("a", "b", "dead_band", "seen", "true"),
    [
        (1, 2, 0, -1, -1),
        (2, 2, 0, 0, 0),
        (5e-324, 0, 0, 1, 1),
        (1e308, -1e308, 0, 1, 1),
        (1, 1.5, 0.5, 0, -1),
        (1, 1.6, 0.5, -1, -1),
        (np.nan, 1e308, 0, 1, 1),
        (1, np.nan, 9, -1, -1),
        (np.nan, np.inf, 0, np.nan, np.nan),
        (np.inf, np.inf, 0, np.nan, np.nan),
        (-np.inf, -np.inf, 0, 0, 0),
    ],
)
def test_comparisons_from_values(a, b, dead_band, seen, true):
    ask = stack(MAKE["sign-only"](dead_band=dead_band), oracle=FirstCoordinate())
    answer = ask(tw.Query("compare", np.array([a], float), np.array([b], float)))
    np.testing.assert_array_equal(answer, (seen, true, 2))


def test_the_dead_band_covers_partials():
    ask = stack(MAKE["sign-only"](dead_band=100))
    assert ask(PARTIAL) == (-1, -1, 1)
    assert ask(PARTIAL._replace(i=1)) == (0, -1, 1)


@pytest.mark.parametrize("oracle", [Valley(), Comparisons(rank, lambda x, i: np.sign(rosen_der(x)[i]))])
@pytest.mark.parametrize(("query", "true"), [(COMPARE, 1), (PARTIAL, -1)])
def test_signs_flip_at_the_stated_rate(oracle, query, true):
    ask = stack(MAKE["sign-only"](0.2), oracle=oracle)
    answers = [ask(query) for _ in range(1000)]
    assert {answer.true for answer in answers} == {true}
    assert_rate([answer.seen == -true for answer in answers], 0.2)


def test_noise_under_signs_errs_as_the_normal_law_says():
    ask = stack(MAKE["gaussian"](20), MAKE["sign-only"]())
    assert_rate(sample(ask, COMPARE) == -1, stats.norm.cdf((rosen(Y) - F) / (20 * math.sqrt(2))))


@pytest.mark.parametrize(
    ("name", "below", "above"),
    [
        ("sign-only", "value", "compare"),
        ("sign-only", "gradient", "partial_sign"),
        ("sign-only", "value gradient hessian data", "compare partial_sign"),
        ("gaussian", "value compare gradient", "value gradient"),
        ("round", "value compare", "value"),
        ("float32", "compare", "compare"),
        ("noisy-gradient", "gradient partial_sign", "gradient"),
    ],
)
def test_no_exact_query_is_left_beside_a_spoiled_one(name, below, above):
    assert MAKE[name]().offers(frozenset(below.split())) == set(above.split())


def test_rounding_keeps_significant_digits():
    ask = stack(MAKE["round"](2))
    assert ask(VALUE).seen == 24
    assert ask(GRADIENT).seen.tolist() == [-220, -88]
    assert ask(HESSIAN).seen.tolist() == [[1300, 480], [480, 200]]
    edge = MAKE["round"](2).perturb(GRADIENT, np.array([0, np.inf, np.nan, 1.26e-310, 9.96e300]), None)
    np.testing.assert_array_equal(edge, [0, np.inf, np.nan, 1.3e-310, 1e301])


def test_float32_rounds_the_point_and_the_answer():
    ask = stack(MAKE["float32"]())
    assert ask(VALUE) == (float(np.float32(rosen(X.astype(np.float32).astype(float)))), rosen(X), 1)
    assert ask(tw.Query("value", np.array([1e20, 0.0]))).seen == np.inf
    ask = stack(MAKE["float32"](), oracle=Comparisons(rank))
    assert ask(tw.Query("compare", X, X + 1e-12)) == (0, 1, 1)


@pytest.mark.parametrize("query", [VALUE, GRADIENT, HESSIAN])
def test_failures_come_whole_and_at_the_stated_rate(query):
    failed = np.isnan(sample(stack(MAKE["nan"](0.3)), query, 1000)).reshape(1000, -1)
    assert np.array_equal(failed.any(axis=1), failed.all(axis=1))
    assert_rate(failed[:, 0], 0.3)


@pytest.mark.parametrize("first", sorted(set(MAKE) - {"sign-only"}))
@pytest.mark.parametrize("second", MAKE)
def test_any_stack_keeps_the_truth_and_repeats_with_its_seed(first, second):
    truths = [(VALUE, rosen(X)), (GRADIENT, rosen_der(X)), (HESSIAN, rosen_hess(X))]
    once, again = (stack(MAKE[first](), MAKE[second]().fresh()) for _ in range(2))
    for query, true in [(COMPARE, 1), (PARTIAL, -1)] if second == "sign-only" else truths:
        answer = once(query)
        np.testing.assert_array_equal(answer.true, true)
        np.testing.assert_array_equal(answer.seen, again(query).seen)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("gaussian", "sigma", -1),
        ("gaussian", "sigma", math.nan),
        ("gaussian", "sigma", "big"),
        ("uniform", "unit", "percent"),
        ("heavy-tailed", "df", 0),
        ("sign-only", "flip", 1.5),
        ("nan", "probability", True),
        ("round", "digits", 2.5),
        ("round", "digits", 0),
        ("noisy-gradient", "relative", math.inf),
    ],
)
def test_a_bad_option_is_named(name, option, value):
    with pytest.raises(tw.ConfigError, match=f"{option} of {name}"):
        MAKE[name](**{option: value})


def test_comparisons_offer_what_they_were_given():
    assert Comparisons(rank).offers == {"compare"}
    assert Comparisons(rank, lambda x, i: 1).offers == {"compare", "partial_sign"}
    with pytest.raises(tw.ConfigError, match="compare must be a function"):
        Comparisons(3)
    with pytest.raises(tw.ConfigError, match="partial_sign must be a function"):
        Comparisons(rank, 3)


class SignDescent(tw.Direction):
    needs = ("partial_sign",)

    def propose(self, run):
        return -np.array([run.partial_sign(run.x, i) for i in range(run.n)], dtype=float)


class Wander(tw.Direction):
    """Ask one kind of query at each iteration, and move on whatever the answer."""

    def __init__(self, kind):
        self.kind = kind

    def propose(self, run):
        getattr(run, self.kind)(*((run.x, run.x[::-1]) if self.kind == "compare" else (run.x,)))
        return np.array([1e-3, 1e-3])


class Shrinking(tw.Step):
    def choose(self, line):
        return 1 / (line.run.iteration + 1)


class Never(tw.Stop):
    def check(self, run):
        return None


def evaluations(objective, direction, **options):
    log = tw.MemoryLog()
    result = tw.minimize(
        objective, X, direction=direction, step=Shrinking(), stop=Never(), log=log, **options
    )
    return result, [event for event in tw.read_log(log) if isinstance(event, tw.Evaluation)]


def test_comparisons_alone_find_a_minimum():
    judge = Comparisons(lambda x, y: np.sign(np.sum((x - Y) ** 2) - np.sum((y - Y) ** 2)))
    result, _ = evaluations(judge, SignDescent(), max_evals=400)
    assert result.x == pytest.approx(Y, abs=0.02)
    assert result.fun is None


@pytest.mark.parametrize("name", sorted(set(MAKE) - {"sign-only"}))
def test_the_log_holds_the_truth_and_the_seed_decides_the_rest(name):
    kind, truth = ("gradient", rosen_der) if name == "noisy-gradient" else ("value", rosen)

    def answers(seed):
        _, events = evaluations(rosen, Wander(kind), jac=rosen_der, inject=name, seed=seed, max_evals=150)
        events = [event for event in events if event.kind == kind]
        np.testing.assert_array_equal([e.true for e in events], [truth(e.x) for e in events])
        assert np.array_equal([e.answer for e in events], [e.true for e in events]) == (name == "exact")
        return [event.answer for event in events]

    first = answers(1)
    np.testing.assert_array_equal(first, answers(1))
    assert np.array_equal(first, answers(2)) == (name in ("exact", "round", "float32"))


def test_the_two_values_of_a_comparison_get_independent_noise():
    inject = ["gaussian(2)", "sign-only"]
    _, events = evaluations(FirstCoordinate(), Wander("compare"), inject=inject, seed=1, max_evals=1000)
    assert {(event.kind, event.true) for event in events} == {("compare", -1)}
    assert_rate([event.answer == 1 for event in events], stats.norm.cdf(-2.2 / (2 * math.sqrt(2))))


@pytest.mark.parametrize(
    "inject",
    [
        ["sign-only", "gaussian"],
        ["sign-only", "round"],
        ["sign-only", "sign-only(dead_band=1)"],
        ["noisy-gradient"],
        ["gaussian(unit='start')"],
    ],
)
def test_a_senseless_stack_is_refused_before_any_call(inject):
    calls = []
    with pytest.raises(tw.NotApplicableError, match=inject[-1].split("(")[0]):
        evaluations(calls.append, SignDescent(), inject=inject)
    assert not calls
