import io
import random
import re
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from engine.reading.lifetimes import read_sample, read_with_notes
from engine.reading.questions import Question
from engine.reading.table.sources import read_table
from engine.support import limits
from engine.support.errors import DataError
from tests.known import LAYOUTS

ROW_FIXTURES = LAYOUTS.parent / "rows"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


BOOK = workbook(
    About=[["Read me"], ["Exported today"]],
    First=[["Title"], [], [None, "time", "failed"], [None, 1.234, True], [None, 2.345, False], [None, 7, True]],
    Second=[["start", "end"], [datetime(2024, 1, 2), datetime(2024, 2, 1, 12)]],
)


def test_the_first_sheet_with_numbers_is_read_and_named():
    table = read_table(BOOK)
    assert table.format.sheet == "First"
    assert "“Second”" in table.notes[0]
    assert table.rows.tolist() == [4, 5, 6]
    assert table.numbers("time").tolist() == [1.234, 2.345, 7]


def test_a_chosen_sheet_with_dates():
    assert read_sample(BOOK, sheet="Second").lower.tolist() == [30.5]


def test_the_old_excel_format():
    sample = read_sample(Path(__file__).parents[1] / "fixtures" / "dates.xls")
    assert sample.lower.tolist() == [30.5, 10, 3]
    assert sample.is_exact.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("content", "sheet", "message"),
    [(BOOK, "Third", "no sheet called"), (BOOK[:500], None, "cannot be opened"), (workbook(), None, "empty")],
    ids=["absent sheet", "damaged", "empty"],
)
def test_refusals(content, sheet, message):
    with pytest.raises(DataError, match=message):
        read_table(content, sheet=sheet)


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(BOOK))
    with pytest.raises(DataError, match="unpacked workbook"):
        read_table(BOOK)


def test_a_formula_with_no_saved_value_is_not_an_empty_cell():
    with pytest.raises(DataError, match=r"Cell B3 .* no saved value"):
        read_sample(workbook(Data=[["lower", "upper"], [1, 2], [3, "=A3+1"], [5, 6]]))


def rewritten(content, change):
    """The same workbook with each part's XML changed."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return result.getvalue()


def edited(rows, edit):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    edit(book["Data"])
    book.save(content := io.BytesIO())
    return content.getvalue()


ROWS = [["hours", "failed"], [5, 1], [8, 0], [9, 1]]


def test_a_merged_cell_holds_for_all_its_rows():
    reading = read_with_notes(LAYOUTS / "merged.xlsx")
    assert reading.sample.upper.tolist() == [45, 45, 45, 80, 80, 90]
    assert {name: group.n for name, group in reading.groups.items()} == {"A": 3, "B": 3}


def test_a_merged_title_is_not_the_header():
    content = edited([["Pump test"], *ROWS], lambda sheet: sheet.merge_cells("A1:B1"))
    assert read_table(content).columns == ("hours", "failed")


def test_a_stored_zero_is_a_placeholder_only_if_the_book_asks_to_be_recalculated():
    content = (LAYOUTS / "uncalculated.xlsx").read_bytes()
    with pytest.raises(DataError, match=r"Cell B4 .* never calculated.* recalculate every formula.* save it"):
        read_sample(content)
    assert read_sample(rewritten(content, lambda xml: xml.replace('fullCalcOnLoad="1"', ""))).failures == 2


def test_formulas_that_all_give_zero_are_doubted():
    assert any("Every formula in “censored”" in note for note in read_table(ROW_FIXTURES / "stale_formulas.xlsx").notes)


def test_a_status_of_formulas_that_all_give_zero_is_asked_about():
    with pytest.raises(Question, match="recalculate every formula") as asked:
        read_sample(ROW_FIXTURES / "stale_formulas.xlsx")
    assert read_sample(ROW_FIXTURES / "stale_formulas.xlsx", **asked.value.choices[0].settings).failures == 8


def test_elapsed_time_is_read_in_hours():
    reading = read_with_notes(ROW_FIXTURES / "elapsed_hmm.xlsx")
    assert reading.sample.lower.tolist() == [120.5, 340, 500, 610.25, 777, 901]
    assert reading.unit == "hours"


@pytest.mark.parametrize(
    ("formats", "times", "unit"),
    [(["h:mm", "[h]:mm:ss"], [12.5, 36], "hours"), (["[mm]:ss", "[mm]:ss"], [750, 2160], "minutes")],
)
def test_one_elapsed_cell_speaks_for_its_column(formats, times, unit):
    def apply(sheet):
        sheet["A2"].number_format, sheet["A3"].number_format = formats

    reading = read_with_notes(edited([["life"], [12.5 / 24], [1.5]], apply))
    assert (reading.sample.lower.tolist(), reading.unit) == (times, unit)


def test_a_clock_time_is_still_refused():
    with pytest.raises(DataError, match="time of day"):
        read_sample(workbook(Data=[["time"], [time(12, 30)], [time(14, 0)], [time(15, 0)]]))


def test_elapsed_time_in_the_old_excel_format():
    reading = read_with_notes(ROW_FIXTURES / "elapsed.xls")
    assert (reading.sample.lower.tolist(), reading.unit) == ([12.5, 120.5, 340], "hours")


def test_escaped_characters():
    assert list(read_with_notes(ROW_FIXTURES / "escaped_text.xlsx").groups) == ["Lot_x0041_", "Lot_x0042_"]
    content = workbook(Data=[["hours", "lot"], [1, "MARK"], [2, "b"], [3, "c"]])
    content = rewritten(content, lambda xml: xml.replace("MARK", "_x00e9__x000D__xD83D__xDE00__x0000_z"))
    assert read_table(content).labels("lot")[0] == "é \N{GRINNING FACE} z"


def test_faults_in_unused_columns_do_not_stop_the_reading():
    rows = [["hours", "failed", "cost", "cost", None], [5, 1, "#DIV/0!", 2.5, 7.5], [8, 0, 3.5, "#REF!", 1.5]]
    assert read_sample(workbook(Data=[*rows, [9, 1, 4.5, 6.5, 2.5]])).upper.tolist() == [5, float("inf"), 9]


def test_hidden_rows_are_read_and_noted():
    reading = read_with_notes(edited(ROWS, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)))
    assert reading.sample.n == 3
    assert any("hides row 3" in note for note in reading.notes)


def test_far_cells_cost_nothing():
    styled = edited(ROWS, lambda sheet: setattr(sheet["XFD1048576"], "number_format", "0.00"))
    assert read_table(styled).columns == ("hours", "failed")
    assert read_table(edited(ROWS, lambda sheet: sheet.cell(2, 16384, "x"))).columns == ("hours", "failed", "Column 3")


def test_an_error_cell_is_not_an_open_end():
    with pytest.raises(DataError, match="Row 3 has “#DIV/0!”"):
        read_sample(workbook(Data=[["lower", "upper"], [1, 2], [3, "#DIV/0!"], [5, 6]]))


def strict(xml):
    xml = xml.replace("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main")
    return xml.replace("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel")


@pytest.mark.parametrize(
    "change",
    [
        str,
        strict,
        lambda xml: re.sub(r'<c r="\w+"', "<c", xml),
        lambda xml: xml.replace("><", ">\n  <"),
        lambda xml: re.sub(r"<(/?)(worksheet|sheetData|row|c|v)\b", r"<\1x:\2", xml).replace(
            "<x:worksheet ", '<x:worksheet xmlns:x="urn:x" '
        ),
    ],
    ids=["plain", "strict", "no addresses", "indented", "prefixed"],
)
def test_every_kind_of_cell_however_the_xml_is_written(change):
    row = [1.1, 12, 1e-7, True, "a & <b>", datetime(2024, 2, 29, 6, 30), timedelta(hours=30, minutes=15), "süre"]
    table = read_table(rewritten(workbook(Data=[list("abcdefgh"), row, row]), change), header=1)
    assert [table.numbers(name)[0] for name in "abc"] == row[:3]
    assert table.frame.iloc[1].tolist()[3:] == ["True", "a & <b>", "2024-02-29 06:30:00", "30.25 hours", "süre"]


def test_dates_counted_from_1904():
    content = edited(
        [["start", "end"], [datetime(2024, 1, 2), datetime(2024, 2, 1)]],
        lambda sheet: setattr(sheet.parent, "epoch", datetime(1904, 1, 1)),
    )
    assert str(read_table(content).dates("start")[0]).startswith("2024-01-02")


def test_damaged_workbooks_give_only_tables_and_data_errors():
    rng, outcomes = random.Random(0), set()

    def damage(xml):
        place = rng.randrange(len(xml))
        return (
            xml
            if rng.random() < 0.7
            else xml[:place] + rng.choice(["", "9999999999", "<", '"', "-"]) + xml[place + rng.randrange(9) :]
        )

    for content in [BOOK, (LAYOUTS / "merged.xlsx").read_bytes()] * 100:
        try:
            outcomes.add(len(read_table(rewritten(content, damage))) > 0)
        except DataError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
