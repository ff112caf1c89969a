"""Tables to try regression on."""

import numpy as np
import pandas as pd

from engine.examples import Example, from_lifelines
from engine.regression.study import teaching_problem


def _simulated() -> bytes:
    problem = teaching_problem(60, 0.3, np.random.default_rng(4))
    frame = pd.DataFrame({"y": problem.z - 3, "observed": problem.failed.astype(int), "x": problem.x[:, 1]})
    return str(frame.round(4).to_csv(index=False)).encode()


_LUNG_COLUMNS = {
    "time": "days",
    "status": "died",
    "age": "age",
    "sex": "sex",
    "ph.ecog": "ECOG score",
    "wt.loss": "weight loss",
}
_ROSSI_COLUMNS = {
    "week": "weeks",
    "arrest": "arrested",
    "fin": "financial aid",
    "age": "age",
    "prio": "prior convictions",
}

EXAMPLES = {
    example.key: example
    for example in (
        Example(
            "lung",
            "Lung cancer survival",
            "228 patients with advanced lung cancer. Some covariates have missing values.",
            "Loprinzi et al. (1994), North Central Cancer Treatment Group; from lifelines",
            "days",
            from_lifelines("lung.csv", _LUNG_COLUMNS, {"sex": {"1": "male", "2": "female"}}),
            {"time": "days", "event": "died"},
            field="deaths",
        ),
        Example(
            "rossi",
            "Return to prison",
            "432 released prisoners, followed for a year. Three quarters are censored, all at week 52.",
            "Rossi, Berk and Lenihan (1980); from lifelines",
            "weeks",
            from_lifelines("rossi.csv", _ROSSI_COLUMNS),
            {"time": "weeks", "event": "arrested"},
            field="other",
        ),
        Example(
            "line",
            "A straight line",
            "60 points from y = −1.5 + 3x + ε, some censored. The response can be negative.",
            "Simulated",
            "y",
            _simulated,
            {"time": "y", "event": "observed"},
        ),
    )
}
