"""Maximum likelihood for two-way tables that are only partly seen."""

from engine.reading.keywords import KEYWORD_TYPES
from engine.support.arguments import check_functions
from engine.tables.ignorable import fit_ignorable
from engine.tables.missingness import fit_margins
from engine.tables.quasi import quasi_independence
from engine.tables.reading import read_counts

__all__ = ["fit_ignorable", "fit_margins", "quasi_independence", "read_counts"]

check_functions(globals(), __name__, __all__, KEYWORD_TYPES)
