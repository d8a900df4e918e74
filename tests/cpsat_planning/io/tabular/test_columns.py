import re
import tomllib

import pytest

from cpsat_planning import InputError


@pytest.mark.parametrize(
    "header",
    [
        "Auftragsnummer;Bestellmenge;Wunschlieferdatum",
        "N° de commande;Quantité;Date de livraison",
        "Nº Pedido;Cantidad;Fecha de entrega",
        "Numero ordine;Quantità;Data di consegna",
        "Ordernummer;Aantal;Leverdatum",
        "Nr zamówienia;Ilość;Termin dostawy",
        "Sipariş No;Miktar;Teslim Tarihi",
        "Номер заказа;Количество;Срок поставки",
        "Sales Document;Open quantity;Req. deliv. date",
        "SO #;QTY_ORDERED;NEED_BY_DATE",
    ],
)
def test_headers(read, header):
    found = read(f"{header}\nA;5;2027-03-17")
    assert (found.orders, found.said) == ([("A", 5, 3)], "")


@pytest.mark.parametrize(
    ("header", "row", "readings"),
    [
        ("Order,Qty,Promised Date,Requested Date", "A,5,2,3", [(5, 2), (5, 3)]),
        ("Auftrag,Menge,Datum,Abholung", "A,5,2027-03-10,2027-03-17", [(5, 2), (5, 3)]),
        ("Order,Qty,Outstanding,Due", "A,5,2,3", [(5, 3), (2, 3)]),
        ("Order,Qty,Qty Shipped,Due", "A,5,2,3", [(3, 3), (5, 3)]),
    ],
)
def test_a_refusal_prints_a_setting_for_each_reading(read, header, row, readings):
    with pytest.raises(InputError, match=r"under \[columns\]") as error:
        read(table := f"{header}\n{row}")
    pasted = [read(table, columns=tomllib.loads(line)) for line in re.findall(r'\w+ = "[^"]*"', str(error.value))]
    assert [(found.demands[0], found.said) for found in pasted] == [(reading, "") for reading in readings]


@pytest.mark.parametrize(
    "table",
    [
        "Order,Qty,Ship Date,Need By Date\nA,5,3,3",
        "Order,Qty,Ship Date,Need By Date\nA,5,,3",
        "Order,Qty,Shipped,Due,Order Date,Requested By\nA,5,0,3,1,Ann",
        "Order,Qty,Shipped,Due\nA,5,2027-03-01,3",
    ],
)
def test_a_column_that_offers_no_other_reading_is_no_rival(read, table):
    found = read(table)
    assert (found.orders, found.said) == ([("A", 5, 3)], "")


def test_a_less_likely_column_is_named(read):
    found = read("Order,Qty,Confirmed Qty,Due Date,Ship Date\nA,5,4,3,2")
    assert found.demands == [(5, 3)] and "not from 'Confirmed Qty'" in found.said and "from 'Ship Date'" in found.said


def test_names_that_repeat_are_not_taken_for_ids(read):
    table = "Name,Qty,Due\nAlder,5,3\nAlder,6,3"
    with pytest.raises(InputError, match="may name customers"):
        read(table)
    assert read(table, columns={"id": ""}).orders == [("row 2", 5, 3), ("row 3", 6, 3)]
    assert read(table, columns={"id": "Name"}).orders == [("Alder", 11, 3)]


@pytest.mark.parametrize(
    "table",
    [
        "Order,Quantity,,Due\nNo,Ordered,Open,Date\nA,9,5,3",
        ",Ordered,Open,\nOrder,Qty,Qty,Due\nA,9,5,3",
        "Title\nOrder,Qty,Due\n,(pcs),\nA,5,3",
    ],
)
def test_headers_of_two_rows(read, table):
    assert read(table).orders == [("A", 5, 3)]


def test_any_other_column_of_dates_is_named_unless_it_is_of_the_past(read):
    said = read("Order,Qty,Due,Rescheduled,Created\nA,5,2027-03-17,2027-03-24,2027-01-01").said
    assert "'Rescheduled'" in said and "Created" not in said


def test_what_has_shipped_is_subtracted_once(read):
    assert read("Order,Qty,Sent,Open Qty,Due\nA,9,4,5,3", columns={"shipped": "Sent"}).demands == [(5, 3)]


def test_an_amount_of_money_is_no_size(read):
    with pytest.raises(InputError, match="may be money"):
        read("Order,Amount,Currency,Due\nA,9,EUR,3")


def test_known_headers_show_the_code_page(read):
    found = read("Zamówienie;Ilość;Data dostawy\nŚruba;5;3".encode("cp1250"))
    assert found.orders == [("Śruba", 5, 3)] and "cp1250" in found.said
