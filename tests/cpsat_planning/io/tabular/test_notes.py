"""Help under the header, footers, and cells that are guarded against spreadsheets."""

import pytest

from cpsat_planning import InputError

HEADER, ROWS = "Order,Qty,Due\n", "SO-1,5,2027-03-17\nSO-2,6,2027-03-24\n"
ORDERS = [("SO-1", 5, 3), ("SO-2", 6, 4)]


@pytest.mark.parametrize(
    "rows",
    [
        "Required,Required,Optional\nMax. 20 characters,Whole number above 0,YYYY-MM-DD\n",
        "Pflichtfeld,Stück,TT.MM.JJJJ\n",
        "e.g. SO-1001,e.g. 120,e.g. 2027-03-01\n",
        "Example,100,2027-03-05\n",
        "varchar(20),int,date\n",
        '"Fill in one row for each order, and do not change the headers"\n',
    ],
)
def test_help_under_the_header(read, rows):
    found = read(HEADER + rows + ROWS)
    assert found.orders == ORDERS and "row 2" in found.said


@pytest.mark.parametrize(
    "footer",
    [
        "\n(2 rows affected)\n\nCompletion time: 2027-02-26T09:14:02.1+01:00",
        "(2 rows)",
        "2 rows selected.",
        "(2 Zeilen betroffen),,",
        "Exported by,J. Smith",
        "Record count:,2",
        "Confidential",
        ",11,\nExportiert am 26.02.2027",
    ],
)
def test_footers(read, footer):
    found = read(HEADER + ROWS + footer)
    assert found.orders == ORDERS and "Not read as orders" in found.said


@pytest.mark.parametrize(
    "row", ["SO-3", "SO-3,five,soon", "SO-3;7;2027-03-17", "Rush,7,soon", "Rush,TBD,TBD", "SO-3 7 3"]
)
def test_a_faulty_order_at_either_end_is_no_note(read, row):
    for table in (f"{HEADER}{row}\n{ROWS}", HEADER + ROWS + row):
        with pytest.raises(InputError, match="to correct"):
            read(table)


def test_a_database_consoles_listing(read):
    rows = (
        "id    qty   due\n----- ----- ----------\n    1     5 2027-03-17\n    2     6 2027-03-24\n\n(2 rows affected)"
    )
    assert read(rows).orders == [("1", 5, 3), ("2", 6, 4)]


def test_prose_between_orders_is_refused(read):
    with pytest.raises(InputError, match="row 4"):
        read(f"{HEADER}{ROWS}Call the customer first\nSO-3,7,3")


@pytest.mark.parametrize(
    "table",
    [
        '="Order",="Qty",="Due"\n="007",="1,200",="2027-03-17"',
        'Order;Qty;Due\n"=""007""";"=""1200""";3',
        'Order\tQty\tDue\n="007"\t="1200"\t3\n',
    ],
)
def test_guarded_cells(read, table):
    assert read(table).orders == [("007", 1200, 3)]


def test_other_text_with_an_equals_sign_stays(read):
    found = read('Order,Qty,Due,Note,More\nA,5,3,"a,=",x="1"')
    assert dict(found.instance.book.details) == {"Note": ["a,="], "More": ['x="1"']}
