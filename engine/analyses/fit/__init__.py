"""Fit: what does one model say, and how sure is it?"""

from engine.analyses.fit.result import FIT

ANALYSES = (FIT,)
