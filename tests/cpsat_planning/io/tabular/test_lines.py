import pytest

from cpsat_planning import InputError

HEADER = "Order,Due,Product,Qty,Unit\n"


@pytest.mark.parametrize(
    ("rows", "orders"),
    [
        ("A,3,Bolt,5,pcs\n,,Nut,5,pcs\n,,Pin,10,pcs\nB,4,Nut,1,pcs", [("A", 20, 3), ("B", 1, 4)]),
        ("A,3,Bolt,5,pcs\n,,Nut,6,pcs\n,,,11,pcs\nB,4,Nut,1,pcs\n,,,1,pcs\n*,,,12,", [("A", 11, 3), ("B", 1, 4)]),
        ("A,3,Bolt,5,\nB,4,Nut,6,\n,,2 orders,11,", [("A", 5, 3), ("B", 6, 4)]),
        ("A,3,Bolt,5,\n,,Nut,6,\n,,Summe,11,", [("A", 11, 3)]),
        ("A,3,,,\n,,Bolt,5,\n,,Nut,5,\nB,4,,,\n,,Nut,1,", [("A", 10, 3), ("B", 1, 4)]),
        ("A,3,Bolt,5,\nA,,Nut,6,\n,7,Pin,2,\nA/1,2,Pin,1,", [("A/2", 11, 3), ("A/3", 2, 7), ("A/1", 1, 2)]),
        ("A,3,Bolt,5,\nA,3,Nut,6,\nA,,Order total,11,\nB,4,Nut,1,\nB,4,Total,1,", [("A", 11, 3), ("B", 1, 4)]),
        ("A,3,Bolt,5,\nA,3,Nut,6,\nA,,,11,\nB,4,Total,1,", [("A", 11, 3), ("B", 1, 4)]),
        ("A,3,,11,\n,,Bolt,5,\n,,Nut,6,\nB,4,,1,\n,,Nut,1,", [("A", 11, 3), ("B", 1, 4)]),
        (",week,,pcs,\nA,3,Bolt,5,\n1 records,,,5,\n*** End of report ***", [("A", 5, 3)]),
        ("A,3,Bolt,5,\nB,,Nut,0,\nC,4,Nut,6-,\nD,4,Nut,(2),", [("A", 5, 3)]),
    ],
)
def test_lines_and_totals(read, rows, orders):
    assert read(HEADER + rows).orders == orders


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ("A,3,Bolt,5,\nB,4,Nut,6,\n,,,99,", 4),
        ("A,3,Bolt,5,\nB,4,Nut,6,\n,,Pin,11,\nC,4,Nut,1,", 4),
        ("A,3,Bolt,5,\n,,Total March,99,\nC,4,Nut,1,", 3),
        ("A,3,Bolt,5,\nA,,Bolt,5,", 3),
        ("A,3,,5,\n,,,5,\nB,4,,6,\n,,,7,\nC,4,,1,", 3),
    ],
)
def test_a_row_that_may_be_a_total_or_a_line_is_refused(read, rows, row):
    with pytest.raises(InputError, match=f"row {row}: it may be a total"):
        read(HEADER + rows)


def test_a_further_line_has_its_orders_status(read):
    table = "Order,Due,Product,Qty,Status\nA,3,Bolt,5,Closed\n,,Nut,6,\nB,4,Nut,1,Open"
    assert read(table, table={"skip": {"Status": "closed"}}).orders == [("B", 1, 4)]
    by_line = read(table.replace("Status", "Line status"), table={"skip": {"Line status": "closed"}})
    assert by_line.orders == [("A", 6, 3), ("B", 1, 4)]


def test_another_customers_line_joins_no_order(read):
    with pytest.raises(InputError, match="row 3, column 'Order': the id is empty"):
        read("Order,Customer,Qty,Due\nA,Alder,5,3\n,Birch,6,")


PAGE = """\
Open orders     2027-03-01      Page {0}
Order No   Customer        Qty   Due Date
--------   ------------   ----   ----------
A{0}         Alder & Sons   1200   2027-03-17
B{0}                           7   2027-03-24
"""
FRAMED = "Open orders, list {0}\n+---+---+\n|Order|Qty|Due|\n|=====+===+===|\n|A{0}|1200|3|\n|B{0}|7|4|\n-------\n"


@pytest.mark.parametrize("page", [PAGE, FRAMED, FRAMED.replace("|", "│")])
def test_printed_lists_of_several_pages(read, page):
    found = read(page.format(1) + "\f" + page.format(2))
    assert found.orders == [("A1", 1200, 3), ("B1", 7, 4), ("A2", 1200, 3), ("B2", 7, 4)]


def test_an_item_without_a_size_is_not_taken_for_a_heading_in_silence(read):
    assert "row 2 (an item with no size" in read(HEADER + "A,3,Bolt,,\n,,Nut,6,").said
    assert "row 2" not in read(HEADER + "A,3,,,\n,,Nut,6,").said
