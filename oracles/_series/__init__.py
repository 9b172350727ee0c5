"""Objectives built from series, and the injection that truncates them."""

from .injection import TruncatedSeries
from .objective import SeriesObjective
from .olympus import Olympus
from .series import Series

__all__ = ["Olympus", "Series", "SeriesObjective", "TruncatedSeries"]
