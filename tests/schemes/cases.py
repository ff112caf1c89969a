import engine
from engine import schemes

WEIBULL = engine.distribution("weibull", shape=2, scale=1)
REMOVALS = (2, 0, 3, 0, 1, 0)

CASES = [
    schemes.TypeI(12, 0.9),
    schemes.TypeII(12, 6),
    schemes.DoublyTypeII(12, 8, 3),
    schemes.HybridI(12, 6, 0.8),
    schemes.HybridII(12, 6, 0.8),
    schemes.Random(12, 1.5),
    schemes.Random(12, 0.8, "uniform"),
    schemes.Inspection(12, (0.4, 0.8, 1.3, 2.0)),
    schemes.ProgressiveTypeI(12, (0.4, 0.9, 1.4), (3, 4)),
    schemes.Progressive(REMOVALS),
    schemes.ProgressiveHybrid(REMOVALS, 1.0),
    schemes.Adaptive(REMOVALS, 0.55),
]
