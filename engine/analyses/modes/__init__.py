"""Failure modes (competing risks): what ends the units' lives, in which groups, and what if it were fixed?"""

from engine.analyses.modes.result import MODES

ANALYSES = (MODES,)
