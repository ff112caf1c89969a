"""Monte Carlo studies of estimators and intervals."""

from engine.simulation.presets import PRESETS
from engine.simulation.runner import run
from engine.simulation.study import Study
from engine.support.arguments import check_functions

__all__ = ["PRESETS", "Study", "run"]

check_functions(globals(), __name__, __all__)
