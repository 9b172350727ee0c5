"""Checks that a run kept its promises. Those of one family of methods live with that family."""

from thalweg.plugins._promises.signs import SignsOnly
from thalweg.plugins._promises.stop import StopHeld

PLUGINS: list[type] = [SignsOnly, StopHeld]
