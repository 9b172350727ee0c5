"""The default method."""

import attrs

import thalweg as tw
from thalweg.plugins import _comparisons


@attrs.define
class Auto(tw.Method):
    """Pick a method from what the oracle offers: gradients, values or comparisons."""

    name = "auto"

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        if setting.offers == {"data"}:
            return tw.Recipe("support")
        if "value" in setting.offers and "gradient" not in setting.offers:
            from thalweg.plugins import _values

            return _values.recipe(setting)
        if not setting.offers & {"value", "gradient"}:
            return _comparisons.recipe(setting)
        from thalweg.plugins import _gradients

        return _gradients.recipe(setting)
