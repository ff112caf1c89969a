"""Groups: is one design, supplier or arm better, and by how much?"""

from engine.analyses.groups.result import GROUPS

ANALYSES = (GROUPS,)
