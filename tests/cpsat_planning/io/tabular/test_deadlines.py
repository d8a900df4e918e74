from datetime import date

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
        ("14/2027", "neither a period nor a date"),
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


@pytest.mark.parametrize(
    "month",
    [
        "Mar 2027",
        "Mar-27",
        "März 2027",
        "03/2027",
        "3.2027",
        "2027M03",
        "marzo de 2027",
        "2027 Mar",
        "March",
        "Q1 2027",
    ],
)
def test_a_month_stands_for_its_last_day(read, month):
    assert read(f"Order;Qty;Due\nA;5;{month}").instance.book.due_dates == {"A": date(2027, 3, 31)}


@pytest.mark.parametrize(
    ("header", "cells", "period"),
    [
        ("Year,Month,Day", "2027,3,17", 3),
        ("Tag,Monat,Jahr", "17,März,2027", 3),
        ("due_year,due_month,due_day", "27,03,17", 3),
        ("Order Year,Order Month,Delivery Year,Delivery Month", "2026,1,2027,4", 9),
        ("Año,Mes", "2027,abril", 9),
        ("Year,Month,Date", "2027,3,17", 3),
        ("Month,Day", "3,17", 3),
        ("Year,Month,Due", "2026,1,2027-03-17", 3),
        ("YearMonth", "202704", 9),
        ("Month", "2027-04", 9),
    ],
)
def test_the_parts_of_a_date_in_columns_of_their_own(read, header, cells, period):
    found = read(f"Order,Qty,{header}\nA,5,{cells}")
    assert (found.demands, found.said) == ([(5, period)], "")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Qty,Due\n5,Mar-17\n6,Apr-05", "a day without its year"),
        ("Qty,Due\n5,2027-03-17\n6,2027-03-18\n7,Out", "'Out' is neither"),
        ("Qty,Year,Month,Day\n5,2027,2,30", "not a date"),
        ("Qty,Year,Month,Day\n5,2027,3,17\n5,,3,17", "year empty"),
    ],
)
def test_what_is_no_month_is_refused(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


def test_settings_for_months(read):
    assert read("Qty,Month\n5,4", table={"months": "calendar"}).demands == [(5, 9)]
    table = "Qty,Due\n5,Mar 2027\n6,Apr 2027"
    assert 'months = "periods"' in read(table, period_days=30).said
    assert read(table, period_days=30, table={"months": "periods"}).demands == [(5, 1), (6, 2)]
    assert read("Qty,Due,From\n5,May 2027,Apr 2027", columns={"earliest": "From"}).instance.orders[0].earliest == 5


@pytest.mark.parametrize(
    "days",
    [
        ("17/03/2027", "2027-05-04", "14/04/2027", "2027-03-06"),
        ("3/17/27", "04-May-27", "4/14/27", "06-Mar-27"),
        ("17.03.2027 08:00", "46511", "14.04.2027 08:00", "46452"),
    ],
)
def test_dates_that_a_spreadsheet_has_half_converted(read, days):
    table = "Qty;Due\n" + "\n".join(f"5;{day}" for day in days)
    with pytest.raises(InputError, match=r"swapped day and month.*day_and_month"):
        read(table)
    for choice, periods in (("swap", [3, 6, 7, 14]), ("keep", [3, 10, 7, 1])):
        assert [period for _, period in read(table, table={"day_and_month": choice}).demands] == periods


@pytest.mark.parametrize(
    "days", [("17/03/2027", "2027-05-04", "2027-05-25"), ("17/03/2027", "2027-05-04", "06/04/2027"), ("2027-05-04",)]
)
def test_a_sound_mixture_is_not_swapped_even_if_the_setting_is_left_on(read, days):
    for rules in ({}, {"day_and_month": "swap"}):
        found = read("Order,Qty,Due\n" + "\n".join(f"{n},5,{day}" for n, day in enumerate(days)), table=rules)
        assert date(2027, 5, 4) in found.instance.book.due_dates.values() and found.said == ""


def test_dates_that_fit_the_horizon_only_as_they_stand_are_kept(read):
    found = read("Order,Qty,Due\nA,5,17/03/2027\nB,5,2027-03-10")
    assert found.demands == [(5, 3), (5, 2)] and "day_and_month" in found.said
