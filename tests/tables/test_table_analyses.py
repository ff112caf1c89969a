import json
import pickle

import numpy as np
import pytest
from scipy import stats

import engine
from engine import DataError, tables
from engine.cli import main
from engine.tables.reading import CountTable
from engine.tables.writing import keywords_to_read, to_csv

COMPLETE = b"smoker,ill,well\nyes,30,10\nno,20,40\n"
PARTLY_CLASSIFIED = b"smoker,ill,well,NA\nyes,30,10,4\nno,20,40,6\nNA,3,5,2\n"


@pytest.mark.parametrize(
    ("rows", "columns", "names"),
    [
        (("Row 1", "Row 2"), ("Column 1", "Column 2"), ("row", "column")),
        (("1", "2"), ("2.5", "007"), ("1", "2")),
        (("Partial", "Total"), ("sum", "all"), ("count", "n")),
        (('5" disc', "a, b; c"), ("=c", "<b>ş</b>"), ("# of visits", "sep=;")),
        (("h", "10 mg"), ("two\nlines", "--- x"), ("id", "AA")),
    ],
)
@pytest.mark.parametrize("last", [np.nan, 0, 10**12])
def test_a_written_grid_reads_back_exactly(rows, columns, names, last):
    table = CountTable(rows, columns, np.array([[np.nan, 1234567, 0], [5, 0, np.nan], [np.nan, last, last]]), *names)
    again = tables.read_counts(to_csv(table), **keywords_to_read(table))
    assert (again.row_labels, again.column_labels) == (rows, columns)
    assert (again.row_name, again.column_name) == names
    np.testing.assert_array_equal(again.grid, table.grid)


def test_a_complete_table_gives_the_textbook_tests():
    g_test, pearson = (stats.chi2_contingency([[30, 10], [20, 40]], False, power) for power in (0, 1))
    found = json.loads(engine.analyse("contingency", COMPLETE).to_json())
    assert found["independence"]["statistic"] == pytest.approx(g_test.statistic)
    assert found["complete_cases"]["p_value"] == pytest.approx(pearson.pvalue)
    assert [cell["newton"] for cell in found["cells"]] == pytest.approx([0.3, 0.1, 0.2, 0.4])
    assert json.loads(engine.analyse("quasi-independence", COMPLETE).to_json())["g2"] == pytest.approx(g_test.statistic)


def test_the_warnings_have_codes():
    def codes(analysis, content):
        return {warning.code for warning in engine.analyse(analysis, content).warnings}

    assert codes("contingency", PARTLY_CLASSIFIED) == set()
    assert codes("contingency", b"x,a,b\nr,2,\ns,1,3\n") == {"blank_cells", "approximation"}
    assert codes("quasi-independence", PARTLY_CLASSIFIED) == {"cases_left_out"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell": "yes,dead"}, "no column called “dead”"),
        ({"cell": "yes"}, "a row's label and a column's"),
        ({"cell": 3}, "a row's label and a column's"),
        ({"against": ("yes", "well")}, "two rows and two columns"),
    ],
)
def test_a_wrong_cell_is_refused(options, message):
    with pytest.raises(DataError, match=message):
        engine.analyse("missingness", PARTLY_CLASSIFIED, **options)


@pytest.mark.parametrize("analysis", ["contingency", "missingness", "quasi-independence"])
def test_a_result_pickles(analysis):
    result = engine.analyse(analysis, tables.read_counts(PARTLY_CLASSIFIED))
    assert pickle.loads(pickle.dumps(result)).to_text() == result.to_text()


def test_a_column_may_share_its_label_with_the_rows(tmp_path):
    (tmp_path / "list.csv").write_text("ill,later,count\nyes,ill,30\nyes,well,10\nno,ill,20\nno,well,40\n")
    assert main(["quasi-independence", str(tmp_path / "list.csv"), "--output", str(tmp_path / "expected.csv")]) == 0
    assert (tmp_path / "expected.csv").read_text().splitlines()[:2] == ["ill,ill,well", "yes,20.0,20.0"]
