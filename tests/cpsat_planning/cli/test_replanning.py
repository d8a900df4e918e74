"""A planner's second week."""

import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook

from cpsat_planning import InputWarning, Order, load_instance, plots, replan, save_instance, save_result, solve
from cpsat_planning.io.results import parse_result, read_result_document
from tests.support.instances import ROOT, small

BOOK = [Order("A", 10, 1), Order("<B>", 10, 3), Order("C", 10, 4), Order("D", 5, 2)]
FIRST = small([10, 10, 10, 10], BOOK, 10, start="2027-03-01", period_days=7)
# A has left, D is cancelled, E is new, and <B> is wanted a week sooner.
SECOND = small(
    [10] * 3, [Order("<B>", 10, 1), Order("C", 10, 3), Order("E", 4, 2)], 10, start="2027-03-08", period_days=7
)
REPLAN = ("replan", "second.json", "--problem", 3, "--workers", 1, "--previous")
ADVANCE = ("--periods", 1, "--out", "left.toml")


@pytest.fixture(scope="module")
def first():
    return solve(FIRST, 3, workers=1)


@pytest.fixture(autouse=True)
def files(command, first, monkeypatch):
    monkeypatch.setattr("cpsat_planning.plots.style.as_png", lambda plot, subject: b"")
    save_instance(FIRST, "first.json")
    save_instance(SECOND, "second.json")
    save_result(first, "plan.json")


def test_every_view_tells_what_changed_and_the_json_reads_back(command, first):
    code, out, _ = command(*REPLAN, "plan.json", "--out", "new.json", "--out", "new.xlsx", "--out", "new.html")
    result, book = parse_result(read_result_document("new.json", 3), SECOND), load_workbook("new.xlsx")
    assert code == 0 and result.replanning == replan(SECOND, 3, first, workers=1).replanning
    assert json.loads(Path("new.json").read_text())["changed_orders"] == ["<B>"]
    row = ("<B>", "2027-03-15 (10)", "2027-03-08 (10)", True, "it must now ship by period 1")
    assert list(book["Changes"].values)[1][:5] == tuple(result.changes_table().iloc[0, :5]) == row
    pages = Path("new.html").read_text(), result._repr_html_()
    for text in (out, str([list(sheet.values) for sheet in book]), *pages):
        words = (
            "is charged 1,",
            "1 of 2 known orders changed",
            "1 new order",
            "1 cancelled",
            "Stability costs",
            row[4],
        )
        assert [each for each in words if each not in text] == []
    assert not any("<B>" in page for page in pages)
    assert "Planned before" in plots.plot_shipments(result, Figure().add_subplot()).get_legend_handles_labels()[1]


def test_what_stability_costs_is_printed(command):
    cheap = {"type1": [10, 10, 30, 10], "holding": 0}
    save_instance(small([20] * 4, BOOK, 10, cheap, start="2027-03-01", period_days=7), "second.json")
    code, out, _ = command(*REPLAN, "plan.json", "--change-cost", 25)
    assert code == 0 and "Stability costs 20 (50.00%): the best plan found afresh costs 40." in out


def test_frozen_periods_that_cannot_be_kept_name_the_order(command):
    code, out, err = command(*REPLAN, "plan.json", "--frozen", 2, "--json")
    assert code == 1 and json.loads(out)["conflict"]["orders"] == ["<B>"] and "frozen periods cannot be kept" in err


def test_an_edited_workbook_is_the_previous_plan_and_is_advanced(command, first):
    save_result(first, "plan.xlsx")
    book = load_workbook("plan.xlsx")
    book["Shipments"]["C4"], book["Shipments"]["B3"] = date(2027, 3, 9), 3  # <B> and D change places
    book.save("plan.xlsx")
    replanning = json.loads(command(*REPLAN, "plan.xlsx", "--json")[1])["replanning"]
    assert (replanning["elapsed"], replanning["changes"]) == (1, [])
    assert "after its deadline" in command("advance", "first.json", "plan.xlsx", *ADVANCE)[2]
    save_instance(replace(FIRST, lateness=1), "soft.json")
    assert command("advance", "soft.json", "plan.xlsx", "--periods", 2, "--out", "left.toml")[0] == 0
    assert [order.id for order in load_instance("left.toml").orders] == ["C", "D"]
    assert "`replan --previous`" in command("solve", "second.json", "--problem", 3, "--start", "plan.xlsx")[2]


def test_a_result_without_dates_is_matched_by_number_with_a_warning():
    stored = ROOT / "tests" / "stored" / "v1"
    instance = load_instance(stored / "instance.toml", stored / "orders.csv")
    with pytest.warns(InputWarning, match="matched by number"):
        result = replan(instance, 3, stored / "result.json", frozen=instance.periods, work_limit=0.01, workers=1)
    assert (result.cost, result.changed_orders, result.replanning.elapsed) == (5157, (), 0)


def test_an_order_that_should_have_left_is_pointed_out():
    today = replace(SECOND, production_capacity=20, orders=[BOOK[0], *SECOND.orders])
    assert "1 order should have left by now" in replan(today, 3, "plan.json", workers=1)._repr_html_()


def test_advance_keeps_the_tables_columns_and_how_to_read_the_next(command):
    save_instance(replace(FIRST, orders=[]), "site.toml")
    with Path("site.toml").open("a") as file:
        file.write('columns = { id = "x", size = "y", deadline = "z" }\n')
    lines = ["x,y,z,Customer", "A,10,2027-03-07,a", "<B>,10,2027-03-20,b", "C,10,2027-03-28,c", "D,5,2027-03-14,d"]
    Path("orders.csv").write_text("\n".join(lines))
    code, out, _ = command("advance", "site.toml", "plan.json", "--orders", "orders.csv", *ADVANCE, "--json")
    left = load_instance("left.toml")
    assert (code, json.loads(out)["start"], left.column("Customer")) == (
        0,
        "2027-03-08",
        {"<B>": "b", "C": "c", "D": "d"},
    )
    assert left.book.due_dates["<B>"] == date(2027, 3, 20)
    Path("orders.csv").write_text("x,y,z\nE,3,2027-03-15")
    with pytest.warns(InputWarning, match="replaced"):
        assert load_instance("left.toml", "orders.csv").orders == (Order("E", 3, 2),)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("advance", "second.json", "plan.json", *ADVANCE), "does not fit Problem 3"),
        (("advance", "moved.json", "plan.json", *ADVANCE), "starts on 2027-03-01, and the instance on 2027-03-08"),
        (("advance", "first.json", "plan.json", "--periods", 4, "--out", "left.toml"), "--periods: 4 would leave"),
        (("advance", "first.json", "plan.json", "--periods", 1, "--out", "first.json"), "overwrite an input"),
        (("advance", "first.json", "plan.json", "--periods", 1, "--out", "plan.json"), "overwrite an input"),
        ((*REPLAN, "plan.json", "--out", "plan.json"), "overwrite an input"),
        ((*REPLAN, "first.json"), "holds no plan"),
        (("solve", "second.json", "--problem", 3, "--start", "plan.json"), "`replan --previous`"),
    ],
)
def test_refusals_name_the_cause_and_write_nothing(command, arguments, words):
    save_instance(replace(FIRST, start="2027-03-08"), "moved.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, err = command(*arguments)
    assert code == 2 and words in err and before == {path: path.read_bytes() for path in Path().iterdir()}
