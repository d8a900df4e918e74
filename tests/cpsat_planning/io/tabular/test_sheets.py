import io
import struct
import zipfile

import pytest

from cpsat_planning import InputError, limits
from tests.support.tables import EXPORTS, workbook

ROWS = [["Order", "Qty", "Due"], ["A", 5, 3], ["B", 6, 4]]


def rewritten(data, member, change):
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name).decode()) if member in name else source.read(name))
    return out.getvalue()


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_hidden_rows_are_kept_or_skipped_on_request(read):
    assert len(read(EXPORTS / "hidden-rows.xlsx", table={"hidden": "skip"}).orders) == 3
    found = read(EXPORTS / "hidden-rows.xlsx", table={"hidden": "keep"})
    assert (len(found.orders), found.said) == (4, "")
    with pytest.raises(InputError, match="not read from xls"):
        read(EXPORTS / "excel-97.xls", table={"hidden": "skip"})


def test_a_hidden_sheet_never_stands_in_for_a_visible_table(read):
    book = workbook(Old=ROWS, New=[["Order", "Kolli", "Due"], ["N", 1, 1]])
    book["Old"].sheet_state, book.active = "hidden", 1
    with pytest.raises(InputError, match="'Kolli'"):
        read(book)
    assert len(read(book, sheet="Old").orders) == 2


def test_a_merged_size_counts_once(read):
    book = workbook(Orders=[[*ROWS[0], "Note"], ["A", 5, 3, "x"], [None, None, None, "y"], ["B", 6, 4], [None, 1]])
    for cells in ("C2:C3", "A2:A3", "B2:B3", "A4:A5", "C4:C5"):
        book["Orders"].merge_cells(cells)
    assert read(book).orders == [("A", 5, 3), ("B", 7, 4)]


def test_cells_that_calamine_would_lose(read):
    book = workbook(Orders=[*ROWS, [7, 1, 1]])
    long_id = rewritten(saved(book), "sheet1", lambda xml: xml.replace("<v>7</v>", "<v>12345678901234567</v>"))
    assert read(long_id).orders[-1][0] == "12345678901234567"
    book["Orders"]["A4"] = "#N/A"
    with pytest.raises(InputError, match="row 4, column 'Order': '#N/A' is a spreadsheet's error"):
        read(book)


def test_a_formula_counts_once_it_was_calculated(read):
    def with_result(value):
        data = saved(workbook(Orders=[*ROWS, ["C", "=B2+B3", 1]]))
        return rewritten(data, "sheet1", lambda xml: xml.split("</f>")[0] + f"</f><v>{value}</v></c>" + tail(xml))

    def tail(xml):
        return xml.split("</f>")[1].split("</c>", 1)[1]

    assert read(with_result(11)).orders[-1] == ("C", 11, 1)
    with pytest.raises(InputError, match="formula with no stored result"):
        read(with_result(0))


def test_merged_and_hidden_rows_in_ods(read):
    def cell(text, attributes=""):
        return f'<table:table-cell office:value-type="string" {attributes}><text:p>{text}</text:p></table:table-cell>'

    rows = [
        ("", cell("Order") + cell("Qty") + cell("Due")),
        ("", cell("A") + cell(5) + cell(3, 'table:number-rows-spanned="2"')),
        ('table:visibility="filter"', cell("B") + cell(6) + "<table:covered-table-cell/>"),
    ]
    body = "".join(f"<table:table-row {attributes}>{cells}</table:table-row>" for attributes, cells in rows)

    def refilled(xml):
        return xml[: xml.index("<table:table-row")] + body + xml[xml.rindex("</table:table>") :]

    found = read(rewritten((EXPORTS / "libreoffice.ods").read_bytes(), "content.xml", refilled))
    assert (
        found.orders == [("A", 5, 3), ("B", 6, 3)] and "hidden orders, which are read too: 1 row (row 3)" in found.said
    )


def test_xlsb(read):
    def record(kind, payload=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(payload)]) + payload

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 2, 0, 2)) + record(145)
    for number, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, 0)
            sheet += (
                record(6, place + text(value)) if type(value) is str else record(5, place + struct.pack("<d", value))
            )
    book = record(131) + record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Orders"))
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(144) + record(157, bytes(26)) + record(132))
        link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
        archive.writestr("xl/_rels/workbook.bin.rels", link)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    assert read(out.getvalue()).orders == [("A", 5, 3), ("B", 6, 4)]


@pytest.mark.parametrize(("cell", "words"), [("XFD1048576", "stray cells"), ("XFD1", "over 1,000 columns")])
def test_a_stray_cell_far_away_is_refused_and_ends_no_process(read, cell, words):
    book = workbook(Orders=ROWS)
    book["Orders"][cell] = "x"
    with pytest.raises(InputError, match=words):
        read(book)


@pytest.mark.parametrize("limit", ["UNPACKED_WORKBOOK_BYTES", "SHEET_CELLS", "TABLE_ROWS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="limit"):
        read(workbook(Orders=ROWS))


@pytest.mark.parametrize(
    ("data", "words"),
    [((EXPORTS / "excel-97.xls").read_bytes()[:900], "workbook"), (b"<html><table>", "HTML or XML")],
    ids=["cut short", "a page"],
)
def test_files_that_are_no_workbooks(read, data, words):
    with pytest.raises(InputError, match=words):
        read(data)
