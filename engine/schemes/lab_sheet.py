"""A plan as a sheet to print and fill in at the bench."""

import pandas as pd

from engine.schemes.scheme import Scheme


def lab_sheet(scheme: Scheme) -> pd.DataFrame:
    return scheme.steps().assign(**{"Time seen": "", "Units withdrawn (IDs)": ""})
