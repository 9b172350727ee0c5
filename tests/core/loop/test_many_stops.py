import functools
import operator

import pytest

import thalweg as tw


def run(stop, **options):
    return tw.minimize(
        "rosenbrock", direction="steepest-descent", stop=stop, max_evals=500, seed=0, **options
    )


def limits(count):
    """Iteration limits from 2 to 4, with the only 2 and the only 4 in the middle."""
    return [f"iterations({ {count // 2: 2, count // 3: 4}.get(i, 3) })" for i in range(count)]


def folded(symbol, specs, *, from_right=False):
    join = {"|": operator.or_, "&": operator.and_}[symbol]
    stops = [tw.build(tw.Stop, each) for each in specs]
    if from_right:
        return functools.reduce(lambda right, left: join(left, right), reversed(stops))
    return functools.reduce(join, stops)


@pytest.mark.parametrize(("symbol", "iterations"), [("|", 2), ("&", 4)])
@pytest.mark.parametrize(
    ("count", "form"), [(100, "left"), (400, "left"), (1200, "right"), (101, "text"), (5000, "text")]
)
def test_a_long_chain_runs_is_logged_and_replays(tmp_path, symbol, iterations, count, form):
    specs, log = limits(count), tmp_path / "run.jsonl"
    stop = f" {symbol} ".join(specs) if form == "text" else folded(symbol, specs, from_right=form == "right")
    assert run(stop, log=log).nit == iterations
    report = tw.audit_log(log)
    assert report.ok and report.outcomes["replay"] == report.outcomes["stop-held"] == "passed"
    spec = tw.build(tw.Stop, stop).spec
    assert spec.count("iterations") == count and tw.build(tw.Stop, spec).spec == spec


def test_long_chains_keep_precedence_inside_each_other():
    either, both = " | ".join(limits(3000)), " & ".join(limits(300))
    assert run(f"2 * ({either})").nit == 3
    assert run(f"{both} | iterations(3) & iterations(9)").nit == 4


def test_a_short_chain_is_spelled_as_stored_logs_have_it():
    a = tw.build(tw.Stop, "iterations(1)")
    assert tw.build(tw.Stop, " | ".join([a.spec] * 3)).spec == f"({a.spec} | {a.spec}) | {a.spec}"
    assert (a & (a & a)).spec == f"{a.spec} & ({a.spec} & {a.spec})"


def test_the_deepest_nesting_replays_and_a_deeper_one_is_refused(tmp_path):
    stop = leaf = tw.build(tw.Stop, "iterations(2)")
    for _ in range(100):
        stop = (stop | leaf) & leaf
    assert run(stop, log=tmp_path / "run.jsonl").nit == 2
    assert tw.audit_log(tmp_path / "run.jsonl").outcomes["replay"] == "passed"
    with pytest.raises(tw.ConfigError, match="nested 200 deep"):
        stop | leaf
    with pytest.raises(tw.ConfigError, match="nested more than 200 deep"):
        tw.build(tw.Stop, "iterations(2)" + " * 1" * 900)


def test_words_are_no_operators():
    with pytest.raises(tw.ConfigError, match="not with 'or'"):
        tw.build(tw.Stop, "iterations(1) or iterations(2)")
