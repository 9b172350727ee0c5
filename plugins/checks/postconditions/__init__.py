"""Checks of the components' postconditions. Those of one family of methods live with that family."""

from thalweg.plugins.checks.postconditions.signs import SignsOnly
from thalweg.plugins.checks.postconditions.stop import StopHeld

PLUGINS: list[type] = [SignsOnly, StopHeld]
