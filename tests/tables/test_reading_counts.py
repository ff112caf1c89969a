from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import DataError, tables

GRID = [[2, 1, 1], [0, 3, 0], [1, 0, 2]]
CASES = "yes,hot\n" * 2 + "Yes,cold\nyes,\n" + "no,cold\n" * 3 + "NA,hot\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("smoker,hot,cold,missing\nyes,2,1,1\nno,0,3,0\nmissing,1,0,2\n", {}),
        ("Survey 2024\n\n;hot;cold;Unknown;Total\nyes;2;1;1;4\nno;0;3;0;3\n?;1;0;2;3\nTotal;3;4;3;10\n", {}),
        (",hot,cold,\nyes,2,1,1\nno,0,3,\n,1,,2\n", {}),
        ("a,b,n\nyes,hot,2\nyes,cold,1\nyes,,1\nno,hot,0\nno,cold,3\n,hot,1\nNA,NA,2\n", {}),
        ("smoker,drink\n" + CASES + "NA,NA\nunknown,\n", {}),
        ("smoker,drink\n,\n" + CASES + ",\n", {"empty_rows": "unknown"}),
        ("id,smoker,drink\n" + "".join(f"{n},{line}\n" for n, line in enumerate((CASES + ",\n,\n").splitlines())), {}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_layout_gives_the_same_table(text, options, encoding):
    table = tables.read_counts(text.encode(encoding), **options)
    assert (table.row_labels, table.column_labels) == (("yes", "no"), ("hot", "cold"))
    assert np.nan_to_num(table.grid).tolist() == GRID


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("smoker,drink\n" + CASES + ",\n", "What does that stand for"),
        ("5,1,2\n3,4,9\n7,7,7\n", "How is this table laid out"),
        ("y,a,b\np,1,-2\nq,3,4\n", "Row 2 .*not a count"),
        ("y,a,b\np,1,2.5\nq,3,4\n", "not a count"),
        ("y,a,b,total\np,1,2,9\nq,3,4,7\n", "not the sum"),
    ],
)
def test_what_is_unclear_or_wrong_is_said(text, message):
    with pytest.raises(DataError, match=message):
        tables.read_counts(text.encode())


CELLS = st.sampled_from(["", "0", "1", "2", "17", "-1", "2.5", "a", "B", "b", "NA", "total", "count", "id", "1e99"])


@settings(max_examples=300)
@given(st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=6), st.sampled_from([None, *tables.reading.LAYOUTS]))
def test_any_file_gives_a_table_or_a_data_error(rows, layout):
    with suppress(DataError):
        table = tables.read_counts("\n".join(map(";".join, rows)).encode(), layout)
        assert table.grid.shape == (len(table.row_labels) + 1, len(table.column_labels) + 1)
        assert not (table.grid < 0).any()
