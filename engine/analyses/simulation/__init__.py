"""Simulation: how do the estimators behave under this scheme?"""

from engine.analyses.simulation.analysis import SIMULATE

ANALYSES = (SIMULATE,)
