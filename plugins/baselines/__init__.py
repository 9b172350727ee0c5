"""Other packages' solvers, which keep their own loops but make every evaluation through the run."""

from thalweg.plugins.baselines.astro_df import AstroDf
from thalweg.plugins.baselines.bads import PyBads
from thalweg.plugins.baselines.bobyqa import PyBobyqa
from thalweg.plugins.baselines.evolution import Cma
from thalweg.plugins.baselines.nlopt_methods import Nlopt
from thalweg.plugins.baselines.nomad import Nomad
from thalweg.plugins.baselines.scipy_methods import Scipy

PLUGINS: list[type] = [Scipy, PyBobyqa, Cma, PyBads, AstroDf, Nlopt, Nomad]
