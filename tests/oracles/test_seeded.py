"""What the host does with a simulation that takes a seed."""

import attrs
import numpy as np
import pytest
from support import bowl, logged, named

import thalweg as tw
from thalweg.oracles import Seeded


def simulate(x, seed, spread=0.1):
    return bowl(x) + spread * np.random.default_rng(seed).normal()


class Recorder:
    def __init__(self, fail_at=None):
        self.calls, self.fail_at = [], fail_at

    def __call__(self, x, seed):
        if len(self.calls) == self.fail_at:
            raise KeyboardInterrupt
        self.calls.append((x.tolist(), seed))
        return simulate(x, seed)

    @property
    def seeds(self):
        return [seed for _, seed in self.calls]


@attrs.define
class Chooser(tw.Direction):
    """Evaluates the same point twice, with the given seeds."""

    seeds: object = (5, 5)

    def propose(self, run):
        run.values([run.x, run.x], seeds=self.seeds)
        return np.ones(2)


def choose(objective, seeds, **options):
    return tw.minimize(
        objective, [0, 0], direction=Chooser(seeds), step="fixed", stop="iterations(1)", **options
    )


def test_the_default_method_finds_the_minimum_of_the_mean():
    assert bowl(tw.minimize(Seeded(simulate), [0, 0], max_evals=300, seed=0).x) < 0.05


def test_args_follow_the_seed():
    seen = set()
    tw.minimize(Seeded(lambda x, seed, a, b: seen.add((a, b)) or 0.0), [0, 0], args=(3, "b"), max_evals=3)
    assert seen == {(3, "b")}


def test_minimize_scalar_gives_floats_seeds_and_args():
    types = set()

    def scalar(x, seed, center):
        types.add((type(x), type(seed)))
        return (x - center) ** 2 + 1e-6 * np.random.default_rng(seed).normal()

    result = tw.minimize_scalar(Seeded(scalar), bounds=(0, 5), args=(2,), max_evals=100, seed=0)
    assert result.x == pytest.approx(2, abs=0.02)
    assert types == {(float, int)}


@pytest.mark.parametrize("method", ["auto", "bfgs", "scipy(method='Nelder-Mead')"])
def test_the_log_has_every_seed_and_the_audit_replays_it(method, tmp_path):
    recorder, log = Recorder(), tmp_path / "run.jsonl"
    tw.minimize(Seeded(recorder), [0, 0], method=method, max_evals=60, seed=0, log=log)
    assert [(e.x.tolist(), e.seed) for e in named(tw.read_log(log), "evaluation")] == recorder.calls
    assert all(type(seed) is int and 0 <= seed < 2**31 for seed in recorder.seeds)
    outcomes = tw.audit_log(log).outcomes
    assert outcomes["replay"] == "passed"
    assert "failed" not in outcomes.values()


@pytest.mark.parametrize("options", [{"method": "scipy(method='Nelder-Mead')"}, {"inject": "only('value')"}])
def test_a_method_that_chooses_no_seeds_gets_new_ones_that_follow_from_the_runs(options):
    first, again, other = recorders = Recorder(), Recorder(), Recorder()
    for recorder, seed in zip(recorders, (0, 0, 1), strict=True):
        tw.minimize(Seeded(recorder), [0, 0], max_evals=40, seed=seed, **options)
    assert len(set(first.seeds)) == len(first.seeds) == 40
    assert first.calls == again.calls
    assert not set(first.seeds) & set(other.seeds)


def test_a_resumed_run_repeats_nothing_and_ends_where_a_whole_one_does(tmp_path):
    whole, before, after = Recorder(), Recorder(fail_at=33), Recorder()
    options = {"x0": [0, 0], "max_evals": 80, "seed": 3}
    expected = tw.minimize(Seeded(whole), **options)
    assert tw.minimize(Seeded(before), log=tmp_path / "run.jsonl", **options).status == "interrupted"
    resumed = tw.minimize(Seeded(after), log=tmp_path / "run.jsonl", resume=True, **options)
    assert before.calls + after.calls == whole.calls
    assert (resumed.x.tolist(), resumed.fun) == (expected.x.tolist(), expected.fun)


def test_injections_spoil_the_replication():
    _, events = logged(Seeded(simulate), [0, 0], inject=["uniform(1e-3)"], max_evals=20, seed=0)
    errors = [abs(e.answer - simulate(e.x, e.seed)) for e in named(events, "evaluation")]
    assert len(errors) == 20
    assert 0 < min(errors) <= max(errors) <= 5e-4


@pytest.mark.parametrize("inject", [[], ["gaussian"], ["float32"]])
def test_a_plugin_chooses_seeds_through_injections(inject):
    recorder = Recorder()
    choose(Seeded(recorder), np.array([0, 2**31 - 1]), inject=inject)
    assert {0, 2**31 - 1} <= set(recorder.seeds)
    assert {type(seed) for seed in recorder.seeds} == {int}


@pytest.mark.parametrize("seeds", [[1], [1, 2, 3], [1, -1], [1, 2**31], [1, 2.0], [1, None]])
def test_bad_seeds_are_refused_before_any_is_used(seeds):
    recorder = Recorder()
    with pytest.raises(tw.ThalwegError, match=r"one whole seed in \[0, 2\*\*31\) for each of its 2 points"):
        choose(Seeded(recorder), seeds)
    assert 1 not in recorder.seeds


@pytest.mark.parametrize(("objective", "inject"), [(bowl, []), (Seeded(simulate), ["only('value')"])])
def test_seeds_are_refused_where_none_are_offered(objective, inject):
    with pytest.raises(tw.ThalwegError, match="seed"):
        choose(objective, [1, 1], inject=inject)


def test_bad_input_is_named():
    with pytest.raises(tw.ConfigError, match="function of a point and a seed"):
        Seeded(3)
    with pytest.raises(tw.ConfigError, match="jac"):
        tw.minimize(Seeded(simulate), [0, 0], jac=bowl)


def test_an_oracle_may_list_its_offers_in_a_tuple():
    class Simulation(tw.Oracle):
        offers = ("value", "seed")

        def simulate(self, x, seed):
            return x @ x

    assert tw.minimize(Simulation(), [1.0], max_evals=3).nfev == 3
    Simulation.offers = ("seed",)
    with pytest.raises(tw.ConfigError, match='must offer "value" too'):
        tw.minimize(Simulation(), [1.0])
