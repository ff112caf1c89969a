"""Compare: which model should I use, and is even the best one adequate?"""

from engine.analyses.compare.result import COMPARE

ANALYSES = (COMPARE,)
