import io
import random
import zipfile

import pytest

from engine.reading.lifetimes import read_sample, read_with_notes
from engine.reading.table.sources import read_table
from engine.support.errors import DataError

MIME = "application/vnd.oasis.opendocument.spreadsheet"
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style", "number", "calcext")
)
STYLES = (
    '<number:time-style style:name="N1" number:truncate-on-overflow="false"><number:hours/><number:minutes/>'
    '</number:time-style><style:style style:name="elapsed" style:data-style-name="N1"/>'
    '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
)


def cell(value, more=""):
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def typed(kind, value):
    return f'<table:table-cell office:value-type="{kind}" office:{kind}-value="{value}"/>'


def row(*cells, more=""):
    written = "".join(own if str(own).startswith("<table:") else cell(own) for own in cells)
    return f"<table:table-row {more}>{written}</table:table-row>"


def sheet(*rows, more='table:name="Data"'):
    return f"<table:table {more}>{''.join(rows)}</table:table>"


def flat(*sheets):
    return (
        f'<?xml version="1.0"?><office:document {SPACES} office:mimetype="{MIME}">{STYLES}'
        f"<office:body><office:spreadsheet>{''.join(sheets)}</office:spreadsheet></office:body></office:document>"
    ).encode()


def packed(xml):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", MIME)
        archive.writestr("content.xml", xml)
    return content.getvalue()


EMPTY = '<table:table-cell table:number-columns-repeated="16000"/>'
BOOK = flat(
    sheet(row("x"), row(1), row(2), row(3), more='table:name="Lookup" table:style-name="hidden"'),
    sheet(
        row("hours", "failed", "lot", EMPTY),
        row(cell(1, 'table:number-columns-repeated="2"'), cell("A", 'table:number-rows-spanned="3"')),
        row(1.234, 0, "<table:covered-table-cell/>", more='table:number-rows-repeated="2"'),
        row(9, 1, "B<text:s/><office:annotation><text:p>Ask</text:p></office:annotation><text:span>2</text:span>"),
        row(12, 1, "B 2", more='table:visibility="filter"'),
        row(EMPTY, more='table:number-rows-repeated="1048000"'),
    ),
)


@pytest.mark.parametrize("content", [BOOK, packed(BOOK)], ids=["flat", "packed"])
def test_repeated_merged_and_hidden_cells(content):
    reading = read_with_notes(content, group="lot")
    assert reading.sample.lower.tolist() == [1, 1.234, 1.234, 9, 12]
    assert reading.sample.failures == 3
    assert {name: group.n for name, group in reading.groups.items()} == {"A": 3, "B 2": 2}
    assert any("hides row 6" in note for note in reading.notes)
    assert read_table(content, sheet="Lookup").columns == ("x",)


def test_dates_flags_and_elapsed_time():
    column = '<table:table-column table:default-cell-style-name="elapsed"/><table:table-column/>'
    values = row(typed("time", "PT120H30M00S"), typed("date", "2024-02-29T06:30:00"), typed("boolean", "true"))
    table = read_table(packed(flat(sheet(column, row("a", "b", "c"), values, values))))
    assert table.frame.iloc[0].tolist() == ["120.5 hours", "2024-02-29 06:30:00", "True"]


@pytest.mark.parametrize(
    ("attributes", "shown", "message"),
    [
        ('office:value-type="string" calcext:value-type="error"', "<text:p>#DIV/0!</text:p>", "Row 3 has “#DIV/0!”"),
        ('office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>", "Row 3 .* spreadsheet error"),
        ("", "", "Cell B3 .* no saved value"),
    ],
)
def test_a_formula_without_a_value_is_not_an_open_end(attributes, shown, message):
    fault = f'<table:table-cell table:formula="of:=1/0" {attributes}>{shown}</table:table-cell>'
    with pytest.raises(DataError, match=message):
        read_sample(packed(flat(sheet(row("lower", "upper"), row(1, 2), row(3, fault), row(5, 6)))))


@pytest.mark.parametrize(
    ("value", "rows", "columns", "measure"),
    [(1, 10**12, 1, "rows"), (1, 1, 10**12, "columns"), (1, 10**6, 10**4, "cells"), ("x" * 10**5, 10**5, 1, "bytes")],
    ids=["rows", "columns", "cells", "bytes"],
)
def test_repeats_are_measured_before_they_are_written_out(value, rows, columns, measure):
    repeated = row(
        cell(value, f'table:number-columns-repeated="{columns}"'), more=f'table:number-rows-repeated="{rows}"'
    )
    with pytest.raises(DataError, match=f"more than [\\d,]+ {measure}"):
        read_table(packed(flat(sheet(repeated))))


def test_damage_gives_only_tables_and_data_errors():
    rng, outcomes = random.Random(0), set()
    for _ in range(150):
        place = rng.randrange(len(BOOK))
        damaged = BOOK[:place] + rng.choice([b"", b"9999999999", b"<", b"-"]) + BOOK[place + rng.randrange(3) :]
        try:
            outcomes.add(len(read_table(packed(damaged))) > 0)
        except DataError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
