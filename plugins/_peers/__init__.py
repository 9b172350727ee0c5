"""Outside solvers, which keep their own loops but ask the run for every answer."""

from thalweg.plugins._peers.bobyqa import PyBobyqa
from thalweg.plugins._peers.evolution import Cma
from thalweg.plugins._peers.scipy_methods import Scipy

PLUGINS: list[type] = [Scipy, PyBobyqa, Cma]
