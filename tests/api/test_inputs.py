"""Durations, masked arrays, and the frames and column types of pandas, Polars and Arrow."""

from datetime import timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import engine
from engine import DataError, Sample, tables
from tests.api.calls import COLUMNS, frame

FRAMES = {
    "nullable": lambda data: data.convert_dtypes(),
    "arrow_backed": lambda data: data.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": lambda data: data.astype(dict.fromkeys(data.columns.drop("celsius", errors="ignore"), "category")),
    "polars": pl.from_pandas,
    "lazy": lambda data: pl.from_pandas(data).lazy(),
    "arrow": pa.Table.from_pandas,
    "durations": lambda data: data.assign(hours=pd.to_timedelta(data["hours"], unit="h")),
    "polars_durations": lambda data: pl.from_pandas(FRAMES["durations"](data)),
}
DURATIONS = [timedelta(hours=36), timedelta(days=2), timedelta(minutes=90)]


@pytest.mark.parametrize("kind", FRAMES)
def test_every_reader_takes_every_kind_of_frame(kind):
    plain = frame()
    source = FRAMES[kind](plain)
    sample = engine.read_sample(source, **COLUMNS)
    assert sample.lower == pytest.approx(plain["hours"].to_numpy(), rel=1e-12)
    assert (~sample.is_right).tolist() == plain["failed"].astype(bool).tolist()
    assert engine.read_with_notes(source, **COLUMNS).unit == "hours"
    for figures in (
        lambda data: engine.fit_groups(data, "supplier", **COLUMNS).fits[2].params,
        lambda data: engine.fit_modes(data, "cause", **COLUMNS).fits[2].params,
        lambda data: engine.fit_accelerated(data, {"celsius": "arrhenius"}, **COLUMNS).coef.to_dict(),
        lambda data: engine.regress(data, "hours", "failed", ["celsius"]).coef.to_dict(),
    ):
        assert figures(source) == pytest.approx(figures(plain), rel=1e-7)


@pytest.mark.parametrize("kind", [kind for kind in FRAMES if "durations" not in kind])
def test_a_table_of_cases_from_every_kind_of_frame(kind):
    cases = pd.DataFrame({"smokes": ["y", "y", "n", "n", "n", None], "ill": ["a", "b", "a", "a", "b", "b"]})
    table = tables.read_counts(FRAMES[kind](cases), "cases")
    assert dict(zip(table.row_labels, table.counts.tolist(), strict=True)) == {"y": [1, 1], "n": [2, 1]}
    assert table.column_only.tolist() == [0, 1]


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([1.125, 2.375]),
        pd.Series([1.125, 2.375], dtype="category"),
        pd.Series([1.125, 2.375], dtype=object),
        pd.Series([Decimal("1.125"), Decimal("2.375")]),
        pd.Series([Decimal("1.125"), Decimal("2.375")], dtype=pd.ArrowDtype(pa.decimal128(6, 3))),
        pl.Series([1.125, 2.375]),
        pl.Series("life", [Decimal("1.125"), Decimal("2.375")]),
        pa.array([1.125, 2.375]),
        pa.chunked_array([[1.125], [2.375]]),
    ],
)
def test_one_column_of_numbers_is_a_source_and_an_array(column):
    assert engine.read_sample(column).lower.tolist() == Sample.exact(column).lower.tolist() == [1.125, 2.375]


@pytest.mark.parametrize("categories", [pl.Categorical, pl.Enum(["1", "2", "3"])])
def test_a_polars_category_is_a_categorical_covariate(categories):
    data = pl.from_pandas(frame()).with_columns(lot=pl.Series(["1", "2", "3"] * 20, dtype=categories))
    assert list(engine.regress(data, "hours", "failed", ["lot"]).coef.index[1:]) == ["lot: 2", "lot: 3"]


def test_a_lazy_frame_whose_query_fails():
    with pytest.raises(DataError, match="could not be computed"):
        engine.read_sample(pl.LazyFrame({"hours": [1]}).select("days"))


DURATION_COLUMNS = [
    pd.Series(DURATIONS),
    pd.Series(DURATIONS, dtype=object),
    pd.Series(DURATIONS, dtype="category"),
    pd.Series(DURATIONS, dtype="duration[ms][pyarrow]"),
    pd.Series(np.array(DURATIONS, dtype="timedelta64[m]")),
    pl.Series(DURATIONS),
]


@pytest.mark.parametrize("column", DURATION_COLUMNS)
def test_durations_are_read_in_days_and_the_reading_says_so(column):
    reading = engine.read_with_notes(column)
    assert reading.sample.lower.tolist() == [1.5, 2, 0.0625]
    assert reading.unit == "days"
    assert "The durations in “time” were read in days." in reading.notes


@pytest.mark.parametrize(
    ("name", "unit", "first"), [("run minutes", "minutes", 2160), ("cycles", "days", 1.5), ("k hours", "hours", 36)]
)
def test_a_name_that_gives_a_unit_of_time_chooses_it_for_every_duration(name, unit, first):
    data = pd.DataFrame({name: DURATIONS, "entry": [duration / 3 for duration in DURATIONS]})
    reading = engine.read_with_notes(data, time=name, entry="entry")
    assert (reading.unit, reading.sample.lower[0], reading.sample.entry[0]) == (unit, first, first / 3)


def test_a_missing_duration_is_missing():
    data = pd.DataFrame({"lower": DURATIONS, "upper": [timedelta(days=3), None, timedelta(days=1)]})
    assert engine.read_sample(data).upper.tolist() == [3, np.inf, 1]


def test_durations_are_not_mixed_with_numbers_of_unknown_unit():
    with pytest.raises(DataError, match="“life” holds durations, but “entry” does not"):
        engine.read_sample(pd.DataFrame({"life": DURATIONS, "entry": [1, 1, 0]}), time="life", entry="entry")
    steps = {"start": [timedelta(0), timedelta(hours=50)], "volts": [5, 8]}
    with pytest.raises(DataError, match="steps hold durations"):
        engine.fit_accelerated(frame(), {"volts": "power"}, steps=steps, **COLUMNS)


@pytest.mark.parametrize(
    "durations", [*DURATION_COLUMNS, DURATIONS, np.array([1, 2, 3], "m8[D]"), np.array([np.timedelta64(1)] * 3, object)]
)
def test_durations_are_refused_where_no_unit_can_be_stated(durations):
    dist = engine.distribution("weibull", shape=2, scale=100)
    for call in (Sample.exact, dist.cdf, lambda values: engine.impute_series(values, [0, 0, 0])):
        with pytest.raises(DataError, match="Divide durations by the unit"):
            call(durations)


WITH_A_GAP = [
    np.ma.array([5, 999, 7], mask=[0, 1, 0]),
    [5, np.ma.masked, 7],
    pd.array([5, None, 7], dtype="Int64"),
    pd.Series([5, None, 7], dtype="double[pyarrow]"),
    pd.Series([5, pd.NA, 7], dtype=object),
    pl.Series([5, None, 7]),
    pa.array([5, None, 7]),
]


@pytest.mark.parametrize("values", WITH_A_GAP)
def test_a_masked_or_null_value_is_missing(values):
    with pytest.raises(DataError, match="Row 2 has a missing value among the times"):
        Sample.exact(values)
    with pytest.raises(DataError, match="Row 2 has a missing value among the counts"):
        Sample.right_censored([1, 2, 3], [1, 1, 1], values)
    dist = engine.distribution("weibull", shape=1, scale=1)
    np.testing.assert_allclose(dist.sf(values), np.exp([-5, np.nan, -7]))
    with pytest.raises(DataError, match="B-life|b_lives"):  # noqa: RUF043
        engine.confidence_intervals(engine.fit(Sample.exact([1, 2, 4]), "weibull"), b_lives=values)


def test_a_masked_column_of_a_frame_is_missing():
    data = pd.DataFrame({"hours": WITH_A_GAP[0]})
    assert engine.read_sample(data, missing="drop").lower.tolist() == [5, 7]


def test_a_masked_point_of_a_series_is_a_gap():
    series = np.random.default_rng(1).normal(size=40)
    gaps, censored = np.arange(40) % 9 == 0, series > 1
    values = np.where(gaps, np.nan, series.clip(max=1))
    expected = engine.impute_series(values, censored, seed=1).expected
    for given in (np.ma.array(np.nan_to_num(values, nan=999), mask=gaps), pl.Series(values, nan_to_null=True)):
        np.testing.assert_array_equal(engine.impute_series(given, pl.Series(censored), seed=1).expected, expected)


def test_a_masked_cell_of_a_table_is_impossible():
    counts = np.ma.array([[99, 4, 5], [3, 99, 8], [6, 2, 99]], mask=np.eye(3))
    assert tables.quasi_independence(counts).df == tables.quasi_independence(list(counts)).df == 1


def test_a_column_that_is_called_by_a_number():
    data = pd.DataFrame([[5.0, 30.0, 1], [6.0, 40.0, 0]])
    sample = engine.read_sample(data, time=0, event=2, covariates=[1])
    assert (sample.lower.tolist(), sample.failures) == ([5, 6], 1)
