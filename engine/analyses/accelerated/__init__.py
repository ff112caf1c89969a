"""Accelerated life test (ALT): how long will it last at the stress of real use?"""

from engine.analyses.accelerated.result import ACCELERATED

ANALYSES = (ACCELERATED,)
