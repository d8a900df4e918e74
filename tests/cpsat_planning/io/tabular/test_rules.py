"""An instance file's `[table]`, and the warnings that point to it."""

import re
import tomllib

import pytest

from cpsat_planning import InputError

ROWS = "Order,Qty,Due,Plant\nA,1.5,3,10\nB,2,2027-02-01,10\nC,3,0,10\nD,4,17,10\nE,ten,soon,20\nF,5,3,10\nF,5,3,10"
RULES = {"round_sizes": "up", "overdue": "first-period", "beyond": "skip", "duplicates": "keep", "only": {"Plant": 10}}


def test_each_setting_tells_how_many_rows_it_touched(read):
    found = read(ROWS, table=RULES)
    assert found.orders == [("A", 2, 3), ("B", 2, 1), ("C", 3, 1), ("F", 10, 3)]
    for words in ("up 1 row (row 2)", "moves 2 rows (rows 3, 4)", "out 1 row (row 5)", "out 1 row (row 6)", "(row 8)"):
        assert words in found.said
    assert read(ROWS, table=RULES | {"overdue": "skip", "duplicates": "skip"}).orders == [("A", 2, 3), ("F", 5, 3)]


@pytest.mark.parametrize("key", ["round_sizes", "overdue", "beyond", "duplicates"])
def test_the_default_is_to_refuse_and_name_the_setting(read, key):
    with pytest.raises(InputError, match=f'1 to correct:\n.*{key} = "{RULES[key]}"'):
        read(ROWS, table={name: value for name, value in RULES.items() if name != key})


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"overdue": "first"}, "table: overdue: unknown value 'first'"),
        ({"overdue": ["skip"]}, "unknown value"),
        ({"skipp": {}}, "did you mean 'skip'"),
        ({"skip": ["Closed"]}, "names no column"),
        ({"skip": {"State": "x"}}, "no column 'State'"),
        ({"only": {"Plant": "100"}}, "'100' is not in the column 'Plant'; the nearest are '10'"),
        ({"skip": {"Plant": [10, 20]}}, "every line is left out"),
    ],
)
def test_bad_settings(read, rules, words):
    with pytest.raises(InputError, match=words):
        read(ROWS, table=rules)


@pytest.mark.parametrize(
    ("column", "kept", "other"),
    [
        ("Line status", "Open", "Canceled"),
        ("Remark", "", "storniert"),
        ("Deleted", "N", "Y"),
        ("Status", "10", "90"),
        ("Einheit", "ST", "KAR"),
        ("Plant", "North", "South"),
    ],
)
def test_the_setting_in_a_warning_settles_it(read, column, kept, other):
    table = f"Order,Qty,Due,{column}\nA,1,3,{kept}\nB,1,3,{other}\nC,1,3,{kept}"
    found = read(table)
    assert len(found.orders) == 3 and f"The column '{column}'" in found.said
    settled = read(table, table=tomllib.loads(re.search(r"put (.*) under \[table\]", found.said)[1]))
    assert [order[0] for order in settled.orders] == ["A", "C"] and "The column" not in settled.said


def test_columns_that_raise_no_doubt_raise_no_warning(read):
    assert read("Order,Qty,Due,Status,UoM,Release Date,Deleted\nA,1,3,Open,PCS,,N\nB,1,3,open,pcs,,").said == ""


@pytest.mark.parametrize(
    ("column", "gone", "still_open"),
    [
        ("ShippedDate", "2027-02-16 00:00:00.000", "NULL"),
        ("Actual GI Date", "16.02.2027", "00.00.0000"),
        ("Geliefert am", "16.02.2027", ""),
        ("Expédié le", "16/02/2027", "-"),
        ("Fecha de entrega real", "16/02/2027", ""),
        ("dispatched_at", "2027-02-16T08:00:00Z", ""),
        ("Ship Date", "2/16/2027", ""),
        ("Shipped", "1", "0"),
        ("Is Delivered?", "TRUE", "FALSE"),
        ("Tracking No", "1Z999", ""),
        ("Date sent", "46434", ""),
        ("Data wysyłki", "2027-02-16", ""),
    ],
)
def test_a_column_that_shows_what_has_shipped(read, column, gone, still_open):
    table = f"Order;Qty;Due;{column}\nA;1;3;{gone}\nB;2;3;{still_open}\nC;3;3;{gone}"
    found = read(table, columns={"deadline": "Due"})
    assert f"'{column}' suggests that 2 of 3 lines have shipped" in found.said
    settled = read(table, table=tomllib.loads(re.search(r"put (.*) under \[table\]", found.said)[1]))
    assert settled.orders == [("B", 2, 3)] and "shipped already" not in settled.said


@pytest.mark.parametrize(
    ("column", "one", "other"),
    [
        ("Shipped Via", "DHL", ""),
        ("Ship Date", "2027-03-16", ""),
        ("Shipped Date", "", "NULL"),
        ("Order Date", "2027-02-16", ""),
        ("Delivered To", "Dock 4", ""),
        ("Shipped", "N", "N"),
        ("Delivery note", "ring twice", ""),
    ],
)
def test_a_column_that_does_not(read, column, one, other):
    assert "shipped already" not in read(f"Order;Qty;Due;{column}\nA;1;3;{one}\nB;2;3;{other}").said


def test_a_setting_that_touches_nothing_says_nothing_unless_it_looks_mistyped(read):
    table = "Order,Qty,Due,Plant\nA,1,3,North\nB,2,4,North"
    assert (
        read(table, table=RULES | {"only": {"Plant": "North"}, "skip": {"Plant": "West"}, "hidden": "skip"}).said == ""
    )
    assert "though some have 'north'" in read(table, table={"skip": {"Plant": "Nort"}}).said
