"""Order tables as people save them."""

import json
import warnings
from datetime import date, datetime

import pandas
import pytest
from openpyxl import Workbook

from cpsat_planning import InputError, InputWarning, Instance, Order, limits, load_instance
from tests.support.instances import EXAMPLE
from tests.support.tables import workbook

FRAME = {**{key: value for key, value in EXAMPLE.items() if key != "orders"}, "start": "2026-01-05", "period_days": 7}
EXPECTED = (Order("007", 1200, 1), Order("Côte", 12, 3))
PLAIN = "id,size,deadline\n007,1200,2026-01-06\nCôte,12,2026-01-20\n"


@pytest.fixture
def read(tmp_path):
    def read(table, columns=None, **options):
        (tmp_path / "instance.json").write_text(json.dumps(FRAME | {"columns": columns or {}}))
        if isinstance(table, str | bytes):
            (tmp_path / "orders.csv").write_bytes(table.encode() if isinstance(table, str) else table)
            table = tmp_path / "orders.csv"
        elif isinstance(table, Workbook):
            table.save(table := tmp_path / "orders.xlsx")
        return load_instance(tmp_path / "instance.json", table, **options).orders

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "line_end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_separators_and_line_ends(read, encoding, separator, line_end):
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        assert read(PLAIN.replace(",", separator).replace("\n", line_end).encode(encoding)) == EXPECTED
    assert len(remarks) == (encoding == "cp1252")


def test_a_stray_byte_is_located_and_garbles_nothing(read):
    with pytest.raises(InputError, match="line 4 has a byte that is not UTF-8"):
        read(PLAIN.replace("Côte", "Côté Üñ").encode() + b"Zo\xeb,1,1\n")


def test_another_code_page_is_guessed_or_stated(read):
    data = PLAIN.replace("Côte", "Заказ для Москвы").encode("cp1251")
    with pytest.warns(InputWarning, match="--encoding"):
        assert read(data)[1].id == "Заказ для Москвы"
    assert read(PLAIN.replace("Côte", "Şişli").encode("cp1254"), encoding="cp1254")[1].id == "Şişli"


@pytest.mark.parametrize(
    "table",
    [
        'Orders, week 1\n\n Due Date , Note ,ORDER NO., Qty (units)\n1,"a, b",007,"1,200"\n,,,\n3.0, , Côte ,12.0\n\n',
        "sep=;\nid;size;deadline\n007;1 200;1\nCôte;12,0;3\n",
        "id;size;deadline\n007;1.200;1\nCôte;12,00;3\n",
        'id,size,deadline,\n"007" ,1\'200,1,\n"Côte",1.2E1,3,\n',
    ],
)
def test_layouts_and_numbers(read, table):
    assert read(table) == EXPECTED


@pytest.mark.parametrize(
    "days",
    [
        ("06/01/2026", "20/01/2026"),
        ("1/6/26", "1/20/26"),
        ("6.1.2026 14:30", "20.1.2026 0:00"),
        ("06-Jan-26", "20-JAN-26"),
        ('"January 6th, 2026"', '"Tue, 20 Jan 2026 9:00 PM"'),
        ("2026/01/06", "2026-01-20T23:59:59+01:00"),
        ("46028", "46042.75"),
        ("20260106", "20260120"),
    ],
)
def test_date_spellings(read, days):
    assert read(PLAIN.replace("2026-01-06", days[0]).replace("2026-01-20", days[1])) == EXPECTED


def test_ambiguity_is_refused_until_an_option_settles_it(read):
    dates, number = "id,size,deadline\nA,1,06/01/2026\nB,1,12/01/2026\n", "id,size,deadline\nA,1.000,1\n"
    for table, option in ((dates, "--date-order"), (number, "--decimal"), ("id;size;deadline\nA;1,000;1", "--decimal")):
        with pytest.raises(InputError, match=option):
            read(table)
    assert [order.deadline for order in read(dates, date_order="dmy")] == [1, 2]
    assert [read(number, decimal=mark)[0].size for mark in ("point", "comma")] == [1, 1000]


@pytest.mark.parametrize("row", ["Total,1212,", ",1212,", "Grand total:,1212,2026-01-20", "id,size,deadline"])
def test_a_row_that_is_no_order_is_named(read, row):
    with pytest.warns(InputWarning, match="row 4"):
        assert read(PLAIN + row) == EXPECTED


def test_subtotals_are_passed_over_and_a_wrong_total_is_remarked_on(read):
    table = "id,size,deadline\n007,1200,1\nTotal week 1,1200,\nCôte,12,3\nTotal week 3,12,\nTotal,99,"
    with pytest.warns(InputWarning, match="row 3.*row 5.*total of 99, though the orders above it come to 1212"):
        assert read(table) == EXPECTED


def test_a_delivery_date_beats_the_date_of_ordering(read):
    assert read("Order,Date,Qty,Requested delivery date\nA,1,5,3") == (Order("A", 5, 3),)


def test_an_order_may_be_called_total(read):
    assert read(PLAIN + "Total,5,2")[-1] == Order("Total", 5, 2)


def test_bad_cells_are_reported_together(read):
    with pytest.raises(InputError) as error:
        read(PLAIN + "C,ten,1\nD,2,\n\n#REF!,1,1\nE,1,234,1\nF,2.5,2026-02-30\nG,1.2E+07,9\n")
    for place in ("4, column 'size'", "5, column 'deadline'", "7, column 'id'", "8: 4 cells", "9, column 'size'"):
        assert f"row {place}" in str(error.value)
    assert "orders.csv: 8 to correct" in str(error.value)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "empty"),
        ("id,size,deadline\n", "no orders"),
        ("id,weight,deadline\nA,1,1", r"no column for the size.*\[columns\]"),
        ("id,qty,quantity,deadline\nA,1,2,1", "could each be the size"),
        ("Order,Size,Qty,Due\nA,42,5,1", "'Size' and 'Qty' could each be the size"),
        ("Order,Amount (EUR),Pallets,Due\nA,42,5,1", "could each be the size"),
        ("Order,Date,Qty,ETA\nA,1,5,3", "'Date' and 'ETA' could each be the deadline"),
        ('id,size,deadline,note\nA,1,1,"\nB,1,1,"\n', "swallows"),
        (PLAIN + "Total Energies,40,", "deadline is empty"),
        (PLAIN + "#N/A,40,1", "spreadsheet's error"),
        ("id,size,deadline\nA,1,13/01/2026\nB,1,01/14/2026", "neither day first nor"),
        ('id,size,deadline\n"A,1,1\nB,1,1\n', "quotation mark"),
        ('id,size,deadline,note\nA,1,1,"x\nB,1,1,y"\n', "swallows"),
        (b"PK\x03\x04 cut short", "no readable xlsx"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_unusable_tables(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


def test_named_columns_win(read):
    assert read("id,Los,size,deadline\n1,A,2,3", {"id": "LOS"}) == (Order("A", 2, 3),)


def test_workbooks(read):
    rows = [["Order book"], [], ["Order", "Quantity", "Due"], [7, 1200.0, datetime(2026, 1, 6, 9)], ["Côte", "12", 3]]
    book = workbook(Notes=[["hello"]], January=rows)
    book["January"]["A4"].number_format = "000"
    assert read(book) == EXPECTED
    two = workbook(January=rows, February=rows[:4])
    with pytest.raises(InputError, match="--sheet"):
        read(two)
    with pytest.warns(InputWarning, match="'February' may hold orders"):
        read(workbook(January=rows, February=[["Order", "Qty", "When"], ["Z", 3, 3]]))
    assert len(read(two, sheet="february")) == 1
    with pytest.raises(InputError, match="row 6, column 'Quantity': '=B4'"):
        read(workbook(Orders=[*rows, ["=A4", "=B4", "=C4"]]))


def test_data_frames(read):
    frame = pandas.DataFrame({"ID": ["007", None, "Côte"], "Qty": [1200, None, 12], "Due": [date(2026, 1, 6), None, 3]})
    assert read(frame) == Instance(**FRAME, orders=frame.set_index("ID")).orders == EXPECTED


@pytest.mark.parametrize(("limit", "value"), [("FILE_BYTES", 1000), ("ORDERS", 10), ("TABLE_COLUMNS", 2)])
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(PLAIN + "".join(f"O{number},1,1\n" for number in range(200)))
