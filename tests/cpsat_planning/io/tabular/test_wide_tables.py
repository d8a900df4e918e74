"""Tables with a column for each week or month. Period 1 is the week from 2027-03-01, calendar week 9."""

import re
from datetime import date

import pandas as pd
import pytest

from cpsat_planning import InputError, Instance, load_instance
from cpsat_planning.io.draft_instance import draft_instance
from cpsat_planning.io.tabular.settings import Reading
from tests.support.tables import SITE, workbook

WEEKLY = [(10, 3), (30, 5), (25, 4), (7, 5)]
MONTHLY = [(10, 5), (30, 14), (25, 9), (7, 14)]
BODY = "\nAlder,10,,30\nBirch,0,25,7"


@pytest.mark.parametrize(
    ("table", "demands"),
    [
        ("Kunde;KW 11;KW 12;KW 13;Summe\nErle;10;;30;40\nBirke;-;25;7;32\nGesamt;10;25;37;72", WEEKLY),
        ("Client\t19/03/2027\t26/03/2027\t02/04/2027\nAulne\t10,0\t\t30,0\nBouleau\t\t25,0\t7,0", WEEKLY),
        ("Item,2027-W11,2027-W12,2027-W13" + BODY, WEEKLY),
        ("Item,w/c 15 Mar 2027,w/c 22 Mar 2027,w/c 29 Mar 2027" + BODY, WEEKLY),
        ("Item,19-Mar,26-Mar,2-Apr" + BODY, WEEKLY),
        ("Item,Mar 19,Mar 26,Apr 2" + BODY, WEEKLY),
        ("Artikel,19.03.,26.03.,02.04." + BODY, WEEKLY),
        ("Item,46465,46472,46479" + BODY, WEEKLY),
        ("Item,Period 3,Period 4,Period 5" + BODY, WEEKLY),
        ("KW,11,12,13" + BODY, WEEKLY),
        ("sku,qty_2027_03_19,qty_2027_03_26,qty_2027_04_02" + BODY, WEEKLY),
        ("Plan\n\n,W11,W12,W13\nItem,3/19/2027,3/26/2027,4/2/2027" + BODY + "\n,10,25,37", WEEKLY),
        ("Item,3/19/2027,3/26/2027,4/2/2027\nWeek,11,12,13" + BODY, WEEKLY),
        ("Sum of Qty,Due date\nRow Labels,W11,W12,W13,Grand Total\nAlder,10,,30,40\nBirch,,25,7,32", WEEKLY),
        ("Item,Price,Total Qty,W11,W12,Mar 2027,W13\nAlder,2.50,40,10,,10,30\nBirch,3.10,32,,25,25,7", WEEKLY),
        (
            "Item    W11   W12   W13\nAlder    10          30\nBirch          25     7",
            WEEKLY,
        ),
        ("Product,Mar-27,Apr-27,May-27" + BODY, MONTHLY),
        ("Producto;marzo;abril;mayo;Total\nAliso;10;;30;40\nAbedul;;25;7;32", MONTHLY),
        ("Produkt|2027-03|Q1|2027-04|2027-05\nOlcha|10|10||30\nBrzoza|||25|7", MONTHLY),
        (",2027,,\nItem,Mar,Apr,May" + BODY, MONTHLY),
        ("Item,Year,Mar,Apr,May\nAlder,2027,10,,30\nBirch,2027,,25,7", MONTHLY),
        ("Item,Week 11 (15 Mar),Week 12 (22 Mar),Week 13 (29 Mar)" + BODY, WEEKLY),
        ("Item,W11,W12,W13\nTotal demand,10,25,37" + BODY, WEEKLY),
        ("Item,W11,W12,Apr 2027\nAlder,5,5,10", [(5, 3), (5, 4), (10, 9)]),
        ("Item,W11,W12,Apr 2027" + BODY, [(10, 3), (30, 9), (25, 4), (7, 9)]),
        ("Item,Week 1,Week 2,Week 3" + BODY, [(10, 1), (30, 3), (25, 2), (7, 3)]),
        ("Customer,1,2,3" + BODY, [(10, 1), (30, 3), (25, 2), (7, 3)]),
        ("2027-03-19,2027-03-26\n10,25", [(10, 3), (25, 4)]),
    ],
)
def test_each_filled_cell_is_an_order(read, table, demands):
    assert read(table).demands == demands


def test_workbooks_and_data_frames(read):
    months = [date(2027, month, 1) for month in (3, 4, 5)]
    rows = [["Item", *months], ["Alder", 10, None, 30], ["Birch", 0, 25, 7]]
    book = workbook(Notes=[["Made by", "Ann"], ["For", "Bo"]], Demand=rows)
    for cell in book["Demand"][1][1:]:
        cell.number_format = "mmm-yy"
    assert read(book).demands == MONTHLY
    frame = pd.DataFrame([row[1:] for row in rows[1:]], columns=pd.date_range("2027-03-19", periods=3, freq="7D"))
    assert [order[1:] for order in Instance(**SITE, orders=frame).orders] == WEEKLY


def test_orders_are_named_by_their_labels_and_keep_them(read):
    found = read("Customer,Item,W11,W12\nAlder,Bolt,1,2\n,Nut,4,\nAlder Total,,5,2\nBirch,Bolt,,9")
    assert [order[0] for order in found.orders] == [
        "Alder Bolt W11",
        "Alder Bolt W12",
        "Alder Nut W11",
        "Birch Bolt W12",
    ]
    assert found.instance.column("Customer")["Alder Nut W11"] == "Alder"
    assert read("Order,Item,W11,W12\nS1,Bolt,1,2\nS1,Nut,4,").orders == [("S1 W11", 5, 3), ("S1 W12", 2, 4)]


def test_months_without_a_year_run_forward(read):
    table = "Item,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\nA,1,2,3,4,5,6,7,8,9,10,11,12"
    found = read(table, table={"overdue": "first-period", "beyond": "skip"})
    assert found.demands == [(1, 1), (2, 1), (3, 5), (4, 9), (5, 14)]


@pytest.mark.parametrize(("word", "rules"), [("KW ", {}), ("W", {"weeks": "calendar"}), ("", {"weeks": "calendar"})])
def test_a_years_last_weeks_are_not_overdue(read, word, rules):
    table = "Item," + ",".join(f"{word}{week}" for week in range(1, 53)) + "\nA,1" + "," * 10 + "2" + "," * 41 + "3"
    assert read(table, table={"overdue": "first-period", "beyond": "skip"} | rules).demands == [(1, 1), (2, 3)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Item,Past due,W11,W12,Later\nAlder,4,1,2,8", "'Past due'.*'Later'"),
        ("Item,W11,W12\nAlder,1,2\nBirch,3,5\nAll of them,4,7", "may be a total.*row 4"),
        ("Item,Measure,W11,W12\nAlder,Forecast,1,2\nAlder,Stock,3,5", "'Measure' has several values"),
    ],
)
def test_doubts_are_named(read, table, words):
    assert re.search(words, read(table).said)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Item,W11,W12,Wek 13,W14\nAlder,1,2,9,4", "headed 'Wek 13'"),
        ("Item,W11,W12,W13\nAlder,1,ten,3", "row 2, column 'W12'"),
        ("Item,Mar 2027,,Apr 2027,\n,Plan,Actual,Plan,Actual\nAlder,5,4,7,6", "column 3"),
        ("Item,W11,W11,W12,W12\nAlder,5,4,7,6", "several columns are headed 'W11'"),
        ("Customer,11,12,13" + BODY, 'weeks = "periods"'),
        ("Demand in thousands\nItem,W11,W12,W13" + BODY, "size_factor = 1000"),
        ("Item,202703,202704,202705" + BODY, 'if a month, put months = "calendar"'),
        ("a,b,c\n1,2,3\n2,5,4", "no column for the size"),
        ("Ref,Weight,Made,Wanted\nA,5,2027-03-01,2027-03-17\nB,6,2027-03-02,2027-03-18", "no column for the size"),
        ("Item,Set,List\nAlder,1,2", "no column for the size"),
    ],
)
def test_refusals(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


@pytest.mark.parametrize(
    "table", ["Order,Qty,Due,Jan 2027,Feb 2027\nA,5,3,8,9", "From,2027-03-01,2027-06-01\nOrder,Qty,Due\nA,5,3"]
)
def test_a_table_with_sizes_and_deadlines_is_not_wide(read, table):
    assert read(table).orders == [("A", 5, 3)]


def test_a_drafted_instance_reads_its_table(tmp_path):
    (table := tmp_path / "demand.csv").write_text("Item,2027-W11,2027-W12,2027-W13" + BODY)
    text, drafted = draft_instance(table, Reading(), {})
    (tmp_path / "site.toml").write_text(text)
    assert load_instance(tmp_path / "site.toml", table).orders == drafted.orders
