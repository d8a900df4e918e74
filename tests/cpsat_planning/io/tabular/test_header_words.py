"""Headers that are known by their words, and the units that headers state."""

import re
import tomllib

import pytest

from cpsat_planning import InputError


@pytest.mark.parametrize(
    "header",
    [
        "Unit_Quant,Due",
        "period;forecast",
        "l_quantity|l_shipdate",
        "OrderLineQtyEA,CustReqShipDate",
        "Abrufmenge;Kunden-Liefertermin",
        "Bedarf;Periode",
        "Prévision;Semaine de livraison prévue",
        "forecast_units,period_id",
        "Units Sold,Week Ending",
        "so_open_qty,so_due_date",
        "demanda,periodo",
        "Sum of Qty,Demand Date",
        "Ilość sztuk;Termin",
    ],
)
def test_plain_headers(read, header):
    mark = re.search("[,;|]", header)[0]
    row = ["2027-03-17", "5"] if header.startswith("period") else ["5", "2027-03-17"]
    assert read(f"{header}\n{mark.join(row)}").demands == [(5, 3)]


@pytest.mark.parametrize(
    "header", ["Qty on hand", "UnitsInStock", "QuantityPerUnit", "Min order qty", "Qty Received", "Unit Price", "Year"]
)
def test_other_quantities_are_not_taken_for_the_size(read, header):
    with pytest.raises(InputError, match="no column for the size"):
        read(f"Order,{header},Due\nA,5,3")


@pytest.mark.parametrize(
    "header", ["Order Month", "Delivery days", "Days past due", "Payment due date", "Delivery zone", "Amount due"]
)
def test_other_times_are_not_taken_for_the_deadline(read, header):
    with pytest.raises(InputError, match="no column for the deadline"):
        read(f"Order,Qty,{header}\nA,5,3")


def test_a_known_header_beats_a_guess_and_two_guesses_are_refused(read):
    assert read("Order,Qty,Forecast,Due,Month\nA,5,9,3,7").demands == [(5, 3)]
    with pytest.raises(InputError, match="'po_qty' and 'asn_qty' could each be the size"):
        read("Order,po_qty,asn_qty,Due\nA,5,4,3")


def test_no_year_code_or_price_is_suggested_for_the_size(read):
    with pytest.raises(InputError, match=r"could be 'VEHICLES'\. ") as error:
        read("MODEL_YEAR,Built,Zip,DEALER_ID,List price,VEHICLES,Due\n2027,2026,01234,17,250,5,3")
    assert 'size = "VEHICLES"' in str(error.value)


@pytest.mark.parametrize("item", ["Oak panel 12", "HAL-12-3", "SET-10-20", "Rohr 20 50", "1200-10-5", "40-60-80"])
def test_an_article_is_no_date(read, item):
    found = read(f"Order,Product,Qty,Date\nA,{item},5,2027-03-17")
    assert (found.demands, found.said) == ([(5, 3)], "")


@pytest.mark.parametrize(
    ("header", "periods"),
    [
        ("due_day", [1, 1]),
        ("Deadline (months)", [5, 14]),
        ("Liefertag", [1, 1]),
        ("Due in days", [1, 1]),
        ("Délai (jours)", [1, 1]),
        ("Month", [5, 14]),
        ("DueDay", [1, 1]),
    ],
)
def test_numbers_in_another_unit_than_the_periods(read, header, periods):
    table = f"Order,Qty,{header}\nA,5,1\nB,6,3"
    with pytest.raises(InputError, match=re.escape(header)) as error:
        read(table)
    pasted = [read(table, table=tomllib.loads(line)) for line in re.findall(r'deadline_unit = "\w+"', str(error.value))]
    assert [([period for _, period in each.demands], each.said) for each in pasted] == [(periods, ""), ([1, 3], "")]
    assert "read as periods" in read(table, columns={"deadline": header}).said


def test_a_unit_that_is_the_periods_raises_no_doubt(read):
    for header, keys in (
        ("due_day", {"period_days": 1}),
        ("Month", {"period_days": 30}),
        ("Month", {"start": None, "period_days": None}),
        ("Deadline (weeks)", {}),
    ):
        found = read(f"Order,Qty,{header}\nA,5,1\nB,6,3", **keys)
        assert (found.demands, found.said) == ([(5, 1), (6, 3)], "")
    assert read("Order,Qty,Due day\nA,5,2027-03-17").said == ""
    with pytest.raises(InputError, match='deadline_unit = "weeks"'):
        read("Order,Qty,Deadline (weeks)\nA,5,1", period_days=1)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Qty ('000)", 1000),
        ("Quantity (000s)", 1000),
        ("Menge in Tsd.", 1000),
        ("Qty x1000", 1000),
        ("Demand [k units]", 1000),
        ("Quantité (milliers)", 1000),
        ("qty_thousands", 1000),
        ("Qty (dozen)", 12),
    ],
)
def test_sizes_in_thousands(read, header, factor):
    table = f"Order;{header};Due\nA;1.5;3"
    with pytest.raises(InputError, match=f"size_factor = {factor} "):
        read(table)
    found = read(table, table={"size_factor": factor})
    assert (found.demands, found.said) == ([(1.5 * factor, 3)], "")


def test_a_scale_under_the_header_and_one_that_is_settled(read):
    with pytest.raises(InputError, match="size_factor = 1000"):
        read("Order,Qty,Due\n,'000,\nA,5,3")
    assert read("Order,Qty (k),Due\nA,5,3", table={"size_factor": 1}).demands == [(5, 3)]
    assert "read as they stand" in read("Order,Qty (k),Due\nA,5,3", columns={"size": "Qty (k)"}).said
    assert "no header says so" in read("Order,Qty,Due\nA,5,3", table={"size_factor": 1000}).said


@pytest.mark.parametrize("header", ["Qty (kg)", "Qty (m)", "Qty (plant 1000)", "Qty (pcs)"])
def test_a_unit_of_measure_is_no_scale(read, header):
    assert read(f"Order,{header},Due,Price ('000)\nA,5,3,2").said == ""
