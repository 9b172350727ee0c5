"""The default method."""

import attrs

import thalweg as tw
from thalweg.plugins import _comparisons

_DENSE_MOST_N = 200


@attrs.define
class Auto(tw.Method):
    """Pick a method from what the oracle offers: Newton, BFGS or, for many variables, L-BFGS."""

    name = "auto"

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        if setting.offers == {"data"}:
            return tw.Recipe("support")
        if "value" in setting.offers and "gradient" not in setting.offers:
            from thalweg.plugins import _values

            return _values.recipe(setting)
        if not setting.offers & {"value", "gradient"}:
            return _comparisons.recipe(setting)
        if setting.n > _DENSE_MOST_N:
            return tw.Recipe("lbfgs")
        return tw.Recipe("newton" if "hessian" in setting.offers else "bfgs")
