import io

import numpy as np
import pandas as pd
import pytest

from engine import read_sample
from engine.reading.questions import Question
from engine.reading.table.sources import read_table
from engine.support import limits
from engine.support.errors import DataError

PLAIN = "x,y\n12.5,1\n1031,0\n44.25,1\n"
X = [12.5, 1031, 44.25]


def table_of(text, **options):
    return read_table(text.encode(), **options)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\r\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ", "),
        "sep=;\n" + PLAIN.replace(",", ";"),
        f"```csv\n{PLAIN}```\n",
        "# made by a script\n# " + PLAIN,
        "Bench 4, second run\n\n" + PLAIN,
        "Operator,Kim\nRows,3\n\n" + PLAIN,
        PLAIN + "Total,2\n,\n",
        "x,y\n(h),-\n12.5,1\n1031,0\n44.25,1",
        "x;y\n12,5;1\n1.031;0\n44,25;1",
        "x y\n12,5 1\n1031 0\n44,25 1",
        "x;y\n12,5;1\n1\u00a0031;0\n44,25;1",
        '"x","y"\n"12.5","1"\n"1,031","0"\n"4.425E+1","1"',
        '"x" "y"\n"1" 12.5 1\n"2" 1031 0\n"3" 44.25 1',
        "| x | y |\n|---|---|\n| 12.5 | 1 |\n| 1031 | 0 |\n| 44.25 | 1 |",
        "x\n12,5\n1031\n44,25",
        "x\n12.5 1031 44.25",
        "x,y\n\u0967\u0968.\u096b,1\n\uff11\uff10\uff13\uff11,0\n44.25,1",
    ],
)
def test_the_same_numbers_however_they_were_saved(text):
    assert table_of(text).numbers("x").tolist() == X


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    table = read_table(PLAIN.replace("x", "süre").encode(encoding))
    assert (table.columns, table.notes) == (("süre", "y"), ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Durée écoulée", "cp1252"),
        ("Çalişma süresi", "cp1254"),
        ("Время до отказа", "cp1251"),
        ("故障までの時間", "cp932"),
    ],
)
def test_a_code_page_is_guessed_and_stated(name, encoding):
    table = read_table(PLAIN.replace("x", name).encode(encoding))
    assert table.columns[0] == name
    assert encoding in table.notes[0]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("12,15,22", [12, 15, 22]),
        ("1,5; 2; 3,25", [1.5, 2, 3.25]),
        ("1,5 2 3,25", [1.5, 2, 3.25]),
        ("1.5,2, 3", [1.5, 2, 3]),
        ("1, 2, 3, 4,\n5, 6, 7, 8,\n9", list(range(1, 10))),
        ("1 2 3 4 5\n6 7", list(range(1, 8))),
    ],
)
def test_lists(text, values):
    assert table_of(text).numbers("Column 1").tolist() == values


def test_rows_keep_the_files_numbers_and_skips_are_reported():
    table = table_of('# note\nTitle\nx,y\n1,"two\nlines"\n\n3,b\nbad,c\n5,d\n')
    assert table.rows.tolist() == [4, 7, 8, 9]
    assert table.comments == ("note",)
    assert "row 2" in table.notes[0]
    assert "row 6" in table.notes[1]
    with pytest.raises(DataError, match="Row 8 has “bad” in “x”"):
        table.numbers("x")


def test_empty_and_repeated_names():
    assert table_of("a,,a\n1,2,3\n4,5,6").columns == ("a", "Column 2", "a (2)")


def test_a_table_with_numbers_for_names():
    table = table_of("y,1,2,missing\n1,14,8,4\n2,36,21,4\nmissing,6,3,4")
    assert table.columns == ("y", "1", "2", "missing")
    assert table.labels("y").tolist() == ["1", "2", "missing"]


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("x;y\n1.234;1\n56;0", [[1.234, 56], [1234, 56]]),
        ('x,y\n"1,234",1\n56,0', [[1.234, 56], [1234, 56]]),
        ("12,5, 31", [[12.5, 31], [12, 5, 31]]),
        ("12,5\n31,2", [[12.5, 31.2], [12, 31]]),
    ],
)
def test_ambiguous_numbers_are_a_question_whose_choices_work(text, answers):
    def first_column(**options):
        table = table_of(text, **options)
        return table.numbers(table.columns[0]).tolist()

    with pytest.raises(Question) as asked:
        first_column()
    assert f"{asked.value.option}=" in str(asked.value)
    assert [first_column(**choice.settings) for choice in asked.value.choices] == answers


def test_another_column_can_show_the_decimal_sign():
    table = table_of("x;y\n1.234;0,5\n56;2")
    assert table.numbers("x").tolist() == [1234, 56]
    assert "marks thousands" in table.notes[0]


def test_a_faulty_first_row_is_not_taken_for_the_header():
    with pytest.raises(Question, match="Which row holds the column names"):
        table_of("x\nsee note\n1\n2\n3")


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31 13:30",
        "2024/1/31T14:30+01:00",
        "31.01.2024 13:30:00",
        "1/31/24 1:30 PM",
        "31-Jan-24 13:30",
        "January 31st, 2024 13:30",
    ],
)
def test_date_spellings(cell):
    assert table_of(f"when;n\n{cell};1").dates("when")[0] == np.datetime64("2024-01-31T13:30")


def test_day_and_month_are_never_guessed():
    text = "when,n\n01/02/2024,1\n"
    with pytest.raises(Question, match="day_first=True"):
        table_of(text).dates("when")
    assert table_of(text, day_first=False).dates("when")[0] == np.datetime64("2024-01-02")
    assert table_of(text + "13/02/2024,2").dates("when")[0] == np.datetime64("2024-02-01")


@pytest.mark.parametrize("cell", ["2023-02-29", "1403/01/15", "2024-01-01 25:00"])
def test_impossible_dates(cell):
    with pytest.raises(DataError, match=r"Row 3 has .* not a date"):
        table_of(f"when,n\n2024-01-01,1\n{cell},2").dates("when")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"x,y\n", "no rows"),
        ("x,y\n1,été\n2,été\n".encode() + b"3,caf\xe9", "row 4 has a letter in another encoding"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"x,y\n1,1\n12,5,1\n3,0", "Row 3 has 3 cells"),
        (b'x,y\n1,"open\n2,b\n3,c', "Row 2 has a quotation mark"),
        (b"x;y\n1.5;1\n2.5;1\n3,5;1", "Row 4 .* decimal sign"),
        ("x,y\n1,1\n10²,1\n3,1".encode(), "Row 3 has “10²”"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(DataError, match=message):
        read_table(content).numbers("x")


@pytest.mark.parametrize(
    ("limit", "word"), [("BYTES", "bytes"), ("ROWS", "rows"), ("COLUMNS", "columns"), ("CELLS", "cells")]
)
def test_limits(monkeypatch, limit, word):
    monkeypatch.setattr(limits, f"MAX_{limit}", 1)
    with pytest.raises(DataError, match=f"more than 1 {word}"):
        table_of(PLAIN)


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "life.csv"
    path.write_text(PLAIN)
    for source in (path, str(path), io.StringIO(PLAIN), io.BytesIO(PLAIN.encode()), pd.DataFrame({"x": X})):
        assert read_table(source).numbers("X").tolist() == X
    with pytest.raises(DataError, match="Cannot read"):
        read_table(tmp_path / "absent.csv")


def test_a_frame_keeps_its_values():
    frame = pd.DataFrame({"x": [1.234, None], "when": pd.to_datetime(["2024-01-02", None]), 3: [True, False]})
    table = read_table(frame)
    np.testing.assert_array_equal(table.numbers("x", allow_missing=True), [1.234, np.nan])
    assert table.dates("when", allow_missing=True)[0] == np.datetime64("2024-01-02")
    assert table.labels("3").tolist() == ["True", "False"]


def test_the_frame_is_a_copy_and_the_digest_follows_the_cells():
    table = table_of(PLAIN)
    frame = table.frame
    frame.iloc[0, 0] = "9"
    assert table.numbers("x").tolist() == X
    assert table.digest == table_of(PLAIN).digest != table_of(PLAIN.replace("44", "45")).digest


@pytest.mark.parametrize("above", [b"", b"hours\n", b"Life test 7\n\nhours\n"], ids=["bare", "header", "title"])
def test_the_row_limit_counts_only_the_data(monkeypatch, above):
    monkeypatch.setattr(limits, "MAX_ROWS", 3000)
    assert read_sample(above + b"1.5\n2.5\n" * 1500).n == 3000
    with pytest.raises(DataError, match="more than 3,000 rows"):
        read_sample(above + b"1.5\n2.5\n" * 1500 + b"3.5\n")
