import pytest

from cpsat_planning import InputError


@pytest.mark.parametrize(
    "day",
    [
        "Mittwoch, 17. März 2027",
        "17-Mrz-27",
        "mer. 17 mars 2027",
        "17 de marzo de 2027",
        "17 de março de 2027",
        "17 mrt. 2027",
        "17 marca 2027 r.",
        "17 Mart 2027",
        "2027. március 17.",
        "17 марта 2027 г.",
        "2027-W11-3",
        "KW 11/2027",
        "2027W11",
        "CW11",
    ],
)
def test_months_and_weeks(read, day):
    assert read(f"Order;Qty;Due\nA;5;{day}").orders == [("A", 5, 3)]


@pytest.mark.parametrize(
    ("day", "words"),
    [
        ("17 listopada 2027", "month 1. in one language"),
        ("2027-W53", "not a week of that year"),
        ("after 17 March 2027", "neither a period nor a date"),
        ("202711", 'if it is a week, put weeks = "calendar"'),
        ("04/2027", "neither a period nor a date"),
    ],
)
def test_unreadable_deadlines(read, day, words):
    with pytest.raises(InputError, match=words):
        read(f"Order;Qty;Due\nA;5;{day}")


def test_week_numbers(read):
    table = "Order,Qty,Due week\nA,5,11\nB,5,16"
    for weeks, periods in (("calendar", [3, 8]), ("periods", [11, 16])):
        assert [period for _, period in read(table, table={"weeks": weeks}).demands] == periods
    assert read(table, start="2027-01-04").demands == [(5, 11), (5, 16)]  # the two readings agree
    assert read(table.replace("Due week", "KW")).demands == [(5, 3), (5, 8)]
    assert read("Order,Qty,Due week\nA,5,202711\nB,5,12/2027").demands == [(5, 3), (5, 4)]
    assert read("Order,Qty,KW\nA,5,52\nB,5,2", start="2027-12-06").demands == [(5, 4), (5, 6)]
    found = read(table + "\nC,5,2")
    assert found.demands == [(5, 11), (5, 16), (5, 2)] and "read as periods" in found.said


def test_a_week_of_several_periods_ends_on_its_friday(read):
    found = read("Order,Qty,Due\nA,5,2027-W10", period_days=1)
    assert found.demands == [(5, 12)] and "Friday" in found.said


def test_a_column_of_years(read):
    assert read("Order,Qty,Year,Week\nA,5,2027,11\nB,5,2028,11", table={"beyond": "skip"}).orders == [("A", 5, 3)]
    assert "'Year' is ignored" in read("Order,Qty,Year,Period\nA,5,2027,11").said
