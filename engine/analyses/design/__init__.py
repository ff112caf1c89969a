"""Design: how should the test be run? None of these analyses reads data. Each works from a planning model."""

from engine.analyses.design.accelerated import ACCELERATED_PLAN
from engine.analyses.design.demonstration import DEMONSTRATION
from engine.analyses.design.estimation import DESIGN

ANALYSES = (DESIGN, DEMONSTRATION, ACCELERATED_PLAN)
