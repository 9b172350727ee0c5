"""The default method."""

import importlib

import attrs

import thalweg as tw


@attrs.define
class Auto(tw.Method):
    """Pick parts by what the oracle offers (gradients, values or comparisons), and measure its imprecision."""

    name = "auto"

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        offers = setting.offers
        if offers == {"data"}:
            return tw.Recipe("support")
        path = "_gradients" if "gradient" in offers else "_values" if "value" in offers else "_comparisons"
        # Imported now, so that a first solve pays for one path only.
        chosen: tw.Recipe = importlib.import_module(f"thalweg.plugins.{path}").recipe(setting)
        return chosen
