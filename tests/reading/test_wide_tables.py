import numpy as np
import pandas as pd
import pytest

import engine
from engine.reading.lifetimes import Reader, read_lifetimes, read_sample
from engine.reading.table.sources import read_table
from engine.reading.wide_tables import narrowed
from engine.support.errors import DataError
from engine.support.limits import check_table_size

MONTHS = [3.5, 8, 13, 21, 30, 44, 51, 60]


def wide_frame(columns):
    values = np.random.default_rng(0).normal(8, 1, (len(MONTHS), columns)).round(2)
    frame = pd.DataFrame(values, columns=[f"ENSG{place}" for place in range(columns)])
    frame.insert(columns // 2, "months", MONTHS)
    frame.insert(columns // 3, "status", [1, 0, 1, 1, 0, 1, 1, 0])
    frame.insert(columns // 4, "xq", [0, 0, 1, 1, 2, 2, 0, 1])
    return frame


def wide_csv(columns):
    return wide_frame(columns).to_csv(index=False).encode()


def test_a_table_of_hundreds_of_columns_is_read_whole():
    table = read_table(wide_frame(600).drop(columns="xq"))
    assert narrowed(table, {}) is table
    reading = read_lifetimes(table)
    assert (reading.sample.lower.tolist(), reading.sample.failures) == (MONTHS, 5)
    assert len(" ".join(reading.notes)) < 400


def test_a_wider_one_keeps_the_columns_that_may_matter():
    table = narrowed(read_table(wide_csv(3000)), {"covariates": ["ensg777"], "where": {"ENSG888": 1}})
    assert {"months", "status", "xq", "ENSG0", "ENSG2999", "ENSG777", "ENSG888"} <= set(table.columns)
    assert len(table.columns) < 100
    assert "3,003 columns" in table.notes[0]


def test_any_column_of_a_wide_file_can_be_named():
    content = wide_frame(1100).drop(columns="xq").to_csv(index=False).encode()
    reader = Reader(content)
    assert reader.read({}).sample.lower.tolist() == MONTHS
    assert "ENSG777" in reader.table({}).unread_columns
    assert reader.read({"time": "ENSG777"}).sample.lower.tolist() == wide_frame(1100)["ENSG777"].tolist()
    assert "ENSG777" in engine.analyse("regression", content, covariates=["ENSG777"]).to_json()


def test_the_limits_on_columns_and_cells_still_hold():
    with pytest.raises(DataError, match="more than 100,000 columns"):
        read_sample(b"a," * 100_001 + b"a\n" + b"1," * 100_001 + b"1\n")
    with pytest.raises(DataError, match="more than 20,000,000 cells"):
        check_table_size(rows=900, columns=50_000)
