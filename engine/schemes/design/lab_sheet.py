"""A plan as a sheet to print and fill in at the bench."""

from typing import Protocol

import pandas as pd


class HasSteps(Protocol):
    def steps(self) -> pd.DataFrame: ...


def lab_sheet(plan: HasSteps) -> pd.DataFrame:
    return plan.steps().assign(**{"Time seen": "", "Units withdrawn (IDs)": ""})
