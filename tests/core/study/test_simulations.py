"""A study scores a simulation by its mean, and asks for that mean sparingly."""

import numpy as np
import pytest

import thalweg as tw

MODEL = """
    import numpy as np
    from thalweg.oracles import Seeded

    def mean(x):
        with open("scored.txt", "a") as file:
            print(x.tolist(), file=file)
        return float(x @ x)

    model = Seeded(lambda x, seed: x @ x + np.random.default_rng(seed).normal(0, 1e-9))
"""


def test_a_simulation_from_a_file_is_scored_by_its_mean_at_few_iterates(study, write):
    home = write("m.py", MODEL).parent
    (row,) = study("""
        problems = [{objective = "m.py:model", true = "m.py:mean", x0 = [1, 2], minimum = 0}]
        methods = [{direction = "steepest-descent", step = "fixed(0.01)", stop = "iterations(300)"}]
        max_evals = 1024
    """).runs
    assert row.nit == 300
    assert row.true_value == row.x @ row.x != row.fun
    # Two for each of ten doublings, and the start.
    assert len((home / "scored.txt").read_text().splitlines()) <= 2 * 10 + 2
    assert 0 < row.evals_to_accuracy < row.nevals


def test_a_simulation_without_a_mean_is_refused(study, write):
    write("m.py", MODEL)
    with pytest.raises(tw.ConfigError, match="no exact values"):
        study('problems = [{objective = "m.py:model", x0 = [1, 2]}]\nmethods = ["auto"]')


def test_workers_score_registered_simulations_by_their_means(study):
    result = study(
        """
        problems = ["controller('pid')", "simopt('EXAMPLE-1')", "bbob(1, n=2)"]
        methods = ["auto"]
        inject = ["exact", "only('value')"]
        max_evals = 30
        """,
        workers=2,
    )
    assert len(result.runs) == 6
    for row in result.runs:
        problem = tw.build(tw.Problem, row.problem)
        gap = problem.value(np.array(problem.starts[0])) - problem.minimum
        assert row.true_value == problem.value(row.x)
        assert row.error == pytest.approx((row.true_value - problem.minimum) / gap, abs=1e-12)
