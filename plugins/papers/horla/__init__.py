"""Searches in one variable, after Horla. Each is a scalar method under `axis`, and else a line search."""

from thalweg.plugins.papers.horla.axis import Axis, AxisMethod, SearchDone
from thalweg.plugins.papers.horla.brent import Brent
from thalweg.plugins.papers.horla.intervals import Dichotomy, EqualDivision, Fibonacci, Golden
from thalweg.plugins.papers.horla.slopes import FdNewton, NewtonSearch, Secant, Tangents

PLUGINS: list[type] = [
    *(Axis, AxisMethod, SearchDone),
    *(EqualDivision, Golden, Dichotomy, Fibonacci, NewtonSearch, Tangents, FdNewton, Secant, Brent),
]
