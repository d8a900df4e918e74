"""Ids that would join different customers' lines."""

import pytest

from cpsat_planning import InputError


@pytest.mark.parametrize(
    "name",
    [
        "4,71002E+11",
        "1E+15",
        "471002000000",
        "471002345678901000",
        "NULL",
        "n/a",
        "-",
        "\\N",
        "(blank)",
    ],
)
def test_lines_that_share_no_real_id_stay_apart(read, name):
    found = read(f"Order;Qty;Due\n{name};5;3\n{name};6;3\n;2;\nS7;1;4")
    assert found.orders == [("row 2", 5, 3), ("row 3", 8, 3), ("S7", 1, 4)] and repr(name) in found.said


@pytest.mark.parametrize("name", ["471002345678", "4.71002345678E+11", "1E5", "4500000000", "NULL-1", "0"])
def test_lines_that_share_a_real_id_are_one_order(read, name):
    assert read(f"Order,Customer,Qty,Due\n{name},Alder,5,3\n{name},ALDER,6,3").orders == [(name, 11, 3)]


def test_two_customers_with_one_id(read):
    table = "PO,Customer,Qty,Due\n1001,Alder,5,3\n1001,Birch,6,3"
    with pytest.raises(InputError, match="id of both 'Alder' in row 2 and 'Birch' in row 3"):
        read(table)
    assert read(table, columns={"id": ""}).demands == [(5, 3), (6, 3)]
    found = read(table, columns={"id": "PO"})
    assert found.demands == [(11, 3)] and "Different customers" in found.said


@pytest.mark.parametrize(
    ("rival", "winner"),
    [
        ("ID", "Order ID"),
        ("id", "order_number"),
        ("PO", "SO No"),
        ("Purchase Order", "Sales Document"),
        ("Bestellnummer", "Auftragsnummer"),
        ("ID", "N° commande"),
        ("PO Number", "Order"),
    ],
)
def test_the_orders_own_number_wins_and_its_rival_is_named(read, rival, winner):
    found = read(f"{rival},{winner},Qty,Due\n1,S1,5,3\n2,S1,6,3\n2,S2,7,3")
    assert found.orders == [("S1", 11, 3), ("S2", 7, 3)] and f"not from '{rival}'" in found.said


def test_a_column_with_gaps_yields_to_a_full_one(read):
    assert read("ID,Order No,Qty,Due\n1,S1,5,3\n2,,6,3").orders == [("1", 5, 3), ("2", 6, 3)]
    assert read("PO,Order No,Qty,Due\n1,S1,5,3\n1,,6,3").orders == [("S1", 11, 3)]


def test_equally_likely_columns_are_refused_only_if_they_group_lines_differently(read):
    assert read("Order ID,Order No,Qty,Due\n1,S1,5,3\n2,S2,6,3").orders == [("1", 5, 3), ("2", 6, 3)]
    with pytest.raises(InputError, match="could each be the id"):
        read("Order ID,Order No,Qty,Due\n1,S1,5,3\n2,S1,6,3")
