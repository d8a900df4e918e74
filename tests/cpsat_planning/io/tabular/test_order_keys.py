from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from cpsat_planning import InputError, InputWarning, Order, load_instance, save_instance
from cpsat_planning.io.tabular.settings import OPTIONAL_KEYS
from cpsat_planning.problem.variants.table import ORDER_KEYS
from tests.support.instances import example
from tests.support.tables import SITE, workbook

NAMED = {"earliest": "From", "latest": "Until", "late_cost": "Fine", "split": "Parts", "consolidate": "Share"}
SOFT = SITE["costs"] | {"lateness": 1}
HEADER = "Order,Qty,Due,From,Until,Fine,Parts,Share\n"
FULL = Order("A", 5, 3, earliest=2, latest=5, late_cost=Decimal("1.5"), split=False, consolidate=False)


def test_every_key_of_an_order_can_come_from_a_column():
    assert set(OPTIONAL_KEYS) == set(ORDER_KEYS)


@pytest.mark.parametrize(
    "table",
    [
        HEADER + "A,5,3,2,5,1.50,no,0\nB,6,4,,,,,",
        HEADER + "A,5,2027-03-17,2027-03-10,2027-W13,$1.5,FALSE,0.0\nB,6,2027-03-24,,,,Yes,1.0",
        (HEADER + "A,5,17.03.2027,08.03.2027,02.04.2027,1_50 €,nein,N\nB,6,24.03.2027,,,,ja,J")
        .replace(",", ";")
        .replace("_", ","),
        workbook(
            Orders=[HEADER.strip().split(","), ["A", 5, 3, date(2027, 3, 8), 5, 1.5 + 2e-16, False, 0], ["B", 6, 4]]
        ),
    ],
    ids=["periods", "dates", "german", "workbook"],
)
def test_named_columns_fill_the_keys_and_blanks_leave_them_unset(read, table):
    outcome = read(table, columns=NAMED)
    assert outcome.instance.orders == (FULL, Order("B", 6, 4)) and outcome.said == ""


def test_a_frame_with_missing_values(tmp_path):
    save_instance(
        example(periods=6, production_capacity=9, type2_availability=0, orders=[]), path := tmp_path / "a.toml"
    )
    path.write_text(path.read_text() + "[columns]\n" + "".join(f'{k} = "{v}"\n' for k, v in NAMED.items()))
    rows = [["A", 5, 3, 2, 5, 1.5, False, 0], ["B", 6, 4, *[None] * 5]]
    frame = pd.DataFrame(rows, columns=HEADER.strip().split(","))
    for each in (frame, frame.convert_dtypes()):
        assert load_instance(path, each).orders == (FULL, Order("B", 6, 4))
    with pytest.warns(InputWarning, match='earliest = "earliest"'):
        assert example(orders=pd.DataFrame([{"id": "A", "size": 5, "deadline": 3, "earliest": 2}])).orders == (
            ("A", 5, 3),
        )


@pytest.mark.parametrize(
    ("header", "cell", "remedy"),
    [
        ("Release Date", "2027-03-08", 'earliest = "Release Date"'),
        ("Cancel after", "2027-04-08", 'latest = "Cancel after"'),
        ("late_cost", "2", 'late_cost = "late_cost"'),
        ("Partial shipment allowed", "no", 'split = "Partial shipment allowed"'),
        ("Ship complete", "yes", "add a column of whether an order may ship in parts"),
        ("consolidate", "false", 'consolidate = "consolidate"'),
    ],
)
def test_a_likely_column_that_is_not_named_is_only_pointed_out(read, header, cell, remedy):
    outcome = read(f"Order,Qty,Due,{header}\nA,5,3,{cell}")
    assert outcome.instance.orders == (Order("A", 5, 3),) and remedy in outcome.said
    assert outcome.instance.column(header) == {"A": cell}


def test_a_small_rate_may_have_an_exponent(read):
    assert read(HEADER + "A,5,3,,,7.5E-02,,", columns=NAMED).instance.orders[0].late_cost == Decimal("0.075")


def test_a_header_that_suggests_the_opposite_is_questioned(read):
    assert "the opposite" in read("Order,Qty,Due,Ship complete\nA,5,3,yes", columns={"split": "Ship complete"}).said


def test_a_window_is_cut_to_the_horizon_and_its_dates_stay_for_reports(read):
    instance = read(HEADER + "A,5,3,2026-01-01,2030-01-01,2,no,", columns=NAMED, max_early=0).instance
    assert instance.terms[0][1:3] == (1, 16)
    assert [header for header, _ in instance.book.details] == ["From", "Until"]


def test_the_deadlines_show_the_order_of_day_and_month(read):
    table = "Order,Qty,Due,From\nA,5,{},04/05/2027"
    for due, period in (("25/05/2027", 10), ("05/25/2027", 6)):
        assert read(table.format(due), columns={"earliest": "From"}).instance.orders[0].earliest == period
    for due in ("2027-05-25", "05/05/2027"):
        with pytest.raises(InputError, match="column 'From': the dates are ambiguous"):
            read(table.format(due), columns={"earliest": "From"})


def test_an_order_keeps_the_strictest_terms_of_its_lines(read):
    outcome = read(HEADER + "A,2,3,1,5,,yes,no\nA,3,3,2,6,1.5,no,\nA,4,7,6,,,,", columns=NAMED, costs=SOFT)
    assert outcome.instance.orders == (FULL._replace(id="A/1"), Order("A/2", 4, 7, earliest=6))
    assert "differ in 'From', the strictest holds for all: 'A/1'" in outcome.said and "'Share'" not in outcome.said


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,5,3,soon,,,,", "row 2, column 'From': 'soon' is neither a period nor a date"),
        ("A,5,3,17,,,,", "row 2, column 'From': 17 is after the last period"),
        ("A,5,3,5,4,1,,", "row 2, column 'From': the window ends before it starts"),
        ("A,5,3,4,,,,", "order 'A': its window ends before it starts"),
        ("A,5,3,,2,1,,", "row 2, column 'Until': period 2 is before the deadline"),
        ("A,5,3,,4,,,", "order 'A', latest: period 4 is after its deadline, which is hard"),
        ("A,5,3,,,-1,,", "row 2, column 'Fine': .* is negative"),
        ("A,5,3,,,2%,,", "row 2, column 'Fine': '2%' is not a number"),
        ("A,5,3,,,#N/A,,", "row 2, column 'Fine': '#N/A' is a spreadsheet's error"),
        ("A,5,3,,,,x,", "row 2, column 'Parts': 'x' is neither yes nor no"),
        ("A,5,3,,,1,,\nA,6,3,,,2,,", "row 3, column 'Fine': order 'A' has another `late_cost` in row 2"),
    ],
)
def test_a_bad_cell_is_refused_by_its_place(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows, columns=NAMED)


def test_a_line_that_is_left_out_may_hold_anything(read):
    outcome = read(HEADER + "A,5,3,,,,,\nB,0,3,?,?,?,?,?\nC,5,99,?,?,?,?,?", columns=NAMED, table={"beyond": "skip"})
    assert outcome.orders == [("A", 5, 3)]


def test_init_takes_the_columns_and_asks_for_a_rate_where_one_is_needed(command, tmp_path):
    (tmp_path / "o.csv").write_text(HEADER + "A,5,3,2,5,,no,\nB,6,6,,,,,")
    settings = [word for key, header in NAMED.items() for word in ("--set", f"{key}={header}")]
    assert command("init", "--orders", "o.csv", *settings)[0] == 0
    instance = load_instance("instance.toml", "o.csv")
    assert instance.orders[0] == Order("A", 5, 3, earliest=2, latest=5, split=False) and instance.lateness == 1
