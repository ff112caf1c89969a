"""Monte Carlo studies of estimators and intervals."""

from engine.simulation.presets import PRESETS
from engine.simulation.runner import run
from engine.simulation.study import Study

__all__ = ["PRESETS", "Study", "run"]
