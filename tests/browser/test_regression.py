import io

import pandas as pd
import pytest
from lifelines.datasets import load_lung


def test_regress_an_uploaded_table_with_a_hostile_column(dashboard, tmp_path):
    name = "<i>age</i> $x$"
    load_lung()[["time", "status", "age", "sex"]].rename(columns={"age": name}).to_csv(
        tmp_path / "lung.csv", index=False
    )
    dashboard.upload(tmp_path / "lung.csv")
    dashboard.go("Regression")
    assert "228 patients, 63 of them censored" in dashboard.text()
    assert name in dashboard.text()
    assert dashboard.plots() == 2
    assert [round(float(row[1]), 4) for row in dashboard.rows(1)] == [0.017, -0.5132]

    dashboard.tab("What each method did")
    rows = pd.read_csv(io.BytesIO(dashboard.download_table("Transformed data", "CSV")))
    assert list(rows["replaced"] > rows["response"] + 1e-9).count(True) in (62, 63)
    dashboard.tab("Checks")
    assert "proportional-hazards test" in dashboard.text()
    dashboard.tab("Predicted survival")
    assert dashboard.plots() == 1


@pytest.mark.slow
def test_the_series_and_teaching_tabs_work_untouched(dashboard):
    dashboard.go("Regression")
    dashboard.tab("Censored time series")
    assert "With the censored and missing values imputed" in dashboard.text()
    dashboard.tab("Teaching")
    assert "where the truth is 3" in dashboard.text()
    assert "The results are from 1,000 samples." in dashboard.text()
    assert "preview" not in dashboard.text()
    assert dashboard.plots() == 2
