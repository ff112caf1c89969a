"""Accelerated plans, and checks on any plan: by simulation, and under a planning model that is wrong."""

from engine.families.rescaling import anchored
from engine.planning.accelerated import AcceleratedPlan, StressModel
from engine.planning.allocation import accelerated_plan
from engine.planning.sensitivity import when_wrong
from engine.planning.simulated_runs import rehearse
from engine.support.arguments import check_functions

__all__ = ["AcceleratedPlan", "StressModel", "accelerated_plan", "anchored", "rehearse", "when_wrong"]

check_functions(globals(), __name__, __all__)
