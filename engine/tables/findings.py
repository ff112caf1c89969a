"""The results for a two-way table, in plain words."""

import numpy as np
import pandas as pd

from engine.support.arrays import Mask
from engine.tables.ignorable import Ignorable
from engine.tables.quasi import QuasiIndependence
from engine.tables.reading import CountTable
from engine.text.formats import number, p_equals
from engine.text.phrases import counted, listing

_ROUGH = " Many expected counts are under 5, so the p-value is rough."


def independence(fit: Ignorable) -> tuple[str, str]:
    test, alone, z = fit.independence, fit.complete_cases, fit.margins.counts
    sparse = (np.outer(z.sum(axis=1), z.sum(axis=0)) / z.sum() < 5).mean() > 0.2
    return (
        "The two variables are associated."
        if test.p_value < 0.05
        else "The data give no evidence that the two variables are associated.",
        (
            f"Using all {fit.margins.total:,.0f} cases, the likelihood ratio for independence is "
            f"{number(test.statistic, 4)} on "
            f"{test.df} df, {p_equals(test.p_value)}. The {z.sum():,.0f} complete cases alone give X² = "
            f"{number(alone.statistic, 4)}, "
            f"{p_equals(alone.p_value)}. This assumes that going missing does not depend on the missing "
            f"value.{_ROUGH * bool(sparse)}"
        ),
    )


def sensitivity(models: pd.DataFrame, bounds: tuple[float, float], title: str) -> tuple[str, str]:
    best, known = models.loc[models["aic"].idxmin()], models["estimate"][models["exists"]]
    lost = len(models) - len(known)
    zero = f"An empty cell makes it 0, infinite or undefined under {counted(lost, 'model')}, not drawn. " * (lost > 0)
    return (
        f"{title} runs from {number(known.min(), 3)} to {number(known.max(), 3)} across {counted(len(known), 'model')}."
        if len(known)
        else f"{title} has no finite, positive estimate.",
        (
            f"{zero}With no assumption it could be anything from {number(bounds[0], 3)} to {number(bounds[1], 3)}. The "
            f"lowest AIC "
            f"goes to this: {best['description'].lower()}. But the data alone can never show why values are missing."
        ),
    )


def quasi(fit: QuasiIndependence) -> tuple[str, str]:
    impossible = int(np.isnan(fit.counts).sum())
    model, scope = (
        ("Quasi-independence", f" {impossible} cells are impossible.")
        if impossible
        else ("Independence", " No cell is marked impossible.")
    )
    if fit.df == 0:
        return "The margins fix every cell, so there is nothing to test.", f"There are 0 degrees of freedom.{scope}"
    outcome = "does not fit: the variables are associated" if fit.p_value < 0.05 else "fits: no association shows"
    sparse = (fit.expected[fit.expected > 0] < 5).mean() > 0.2
    return (
        f"{model} {outcome}.",
        (
            f"G² = {number(fit.g2, 5)} and X² = {number(fit.x2, 5)} on {fit.df} df, "
            f"{p_equals(fit.p_value)}.{scope}{_ROUGH * bool(sparse)}"
        ),
    )


def pattern(fit: QuasiIndependence, table: CountTable) -> list[str]:
    def cells(marked: Mask) -> str:
        return listing([f"({table.row_labels[i]}, {table.column_labels[j]})" for i, j in np.argwhere(marked)])

    sweeps = f"Proportional fitting took {counted(fit.iterations, 'sweep')}."
    if fit.direct is None:
        remarks = [f"{sweeps} This pattern has no direct estimate."]
    else:
        remarks = [
            (
                f"{sweeps} This pattern also has a direct estimate, which agrees to within "
                f"{max(np.nanmax(np.abs(fit.direct - fit.expected)), 1e-12):.0e}."
            )
        ]
    if len(fit.blocks) > 1:
        parts = (
            f"rows {listing([table.row_labels[i] for i in rows])} "
            f"with columns {listing([table.column_labels[j] for j in columns])}"
            for rows, columns in fit.blocks
        )
        remarks.append(
            f"The table separates into {len(fit.blocks)} blocks, each fitted on its own: {'; '.join(parts)}."
        )
    if fit.isolated.any():
        remarks.append(f"Isolated, so fitted exactly and no test of anything: {cells(fit.isolated)}.")
    if fit.vanishing.any():
        remarks.append(
            f"Sampling zeros leave no positive estimate for {cells(fit.vanishing)}. They are fitted as 0, and "
            f"left out of the df."
        )
    return remarks
