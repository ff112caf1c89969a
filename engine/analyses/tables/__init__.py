"""Contingency tables: what does a partly observed two-way table say?"""

from engine.analyses.tables.contingency import CONTINGENCY
from engine.analyses.tables.missingness import MISSINGNESS
from engine.analyses.tables.quasi_independence import QUASI_INDEPENDENCE

ANALYSES = (CONTINGENCY, MISSINGNESS, QUASI_INDEPENDENCE)
