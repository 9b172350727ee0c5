"""The default method."""

import importlib

import attrs

import thalweg as tw
from thalweg.plugins._options import positive


@attrs.define
class Auto(tw.Method):
    """Pick components by what the oracle offers (gradients, values or comparisons), and measure its imprecision.

    `tol` is the relative tolerance of every stage's convergence test. By default it is 1e-7 with values alone,
    and 1e-6 otherwise. With comparisons, anything above 1e-4 counts as 1e-4.
    """

    name = "auto"

    tol: float | None = positive(None)

    @property
    def spec(self) -> str:
        return self.name if self.tol is None else super().spec

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        offers = setting.offers
        if offers == {"data"}:
            return tw.Recipe("support", stop=None if self.tol is None else f"gap(tol={self.tol})")
        path = "gradients" if "gradient" in offers else "values" if "value" in offers else "comparisons"
        # Imported now, so that a first solve pays for one path only.
        chosen: tw.Recipe = importlib.import_module(f"{__name__}.{path}").recipe(setting, self.tol)
        return chosen
