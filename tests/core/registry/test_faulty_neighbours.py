"""A faulty plugin harms only the runs that name it."""

import attrs
import pytest

import thalweg as tw
from thalweg._registry.describe import describe_all


@pytest.fixture(params=[RuntimeError, SystemExit])
def fault(request):
    def fail(*_):
        raise request.param("faulty")

    def register(name, contract, **members):
        return tw.register(type(name, (contract,), {"name": f"faulty-{name}", **members}))

    register("recipe", tw.Method, recipe=fail)
    register("empty", tw.Method, recipe=lambda *_: None)
    register("init", tw.Direction, __init__=fail)
    register("provides", tw.Direction, provides=[["unhashable"]])
    register("step", tw.Step, needs=property(fail))
    register("stop", tw.Stop, needs=("value", 7))

    @tw.register
    @attrs.define
    class Default(tw.Method):
        name = "faulty-default"
        size: int = attrs.Factory(fail)

    return request.param


@pytest.mark.parametrize(
    "parts",
    [{"method": "support"}, {"method": "bfgs", "step": "ratio-test"}, {"method": "bfgs", "stop": "gap"}],
)
def test_the_search_for_alternatives_passes_over_it(fault, parts):
    with pytest.raises(tw.NotApplicableError, match="would work") as raised:
        tw.minimize("rosenbrock", **parts)
    assert "faulty" not in str(raised.value)


def test_it_is_still_listed(fault):
    assert sum(each.name.startswith("faulty") for each in describe_all()) == 7


def test_a_run_that_names_it_raises(fault):
    with pytest.raises(fault, match="faulty"):
        tw.minimize("rosenbrock", method="faulty-recipe")
