import csv
import json
from dataclasses import replace
from datetime import date

import pytest
from openpyxl import load_workbook

from cpsat_planning import Policy, Result, Shipment, Status, check, complete_plan, save_result
from cpsat_planning.cli import terminal
from cpsat_planning.reports import findings, wording
from tests.support.instances import small

BOOK = [
    {"id": "A", "size": 14, "deadline": "2027-03-08", "details": {"=Customer": "Acme", "size": "XL"}},
    {"id": "B", "size": 10, "deadline": "2027-03-21", "details": {"=Customer": "Bolt"}},
]


def planned(*shipments, capacities=(14, 14, 14), **keys):
    instance = small(capacities, BOOK, 10, start="2027-03-01", period_days=7, **keys)
    plan = complete_plan(instance, 1, [Shipment(*sent) for sent in shipments])
    report, facts = check(instance, 1, plan), {"method": "check", "status": Status.FEASIBLE, "seconds": 0}
    costs = {"cost": report.cost, "breakdown": report.breakdown, "lower_bound": 0.0, "bound_source": "trivial"}
    return Result(instance=instance, problem=Policy(1), plan=plan, **facts, **costs)


def views(result, folder, capsys):
    for suffix in ("xlsx", "html"):
        save_result(result, folder / f"a.{suffix}")
    terminal.print_result(result)
    cells = " ".join(str(row) for sheet in load_workbook(folder / "a.xlsx") for row in sheet.values)
    return capsys.readouterr().out, cells, (folder / "a.html").read_text(), result._repr_html_()


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    monkeypatch.setattr("cpsat_planning.plots.style.as_png", lambda plot, subject: b"")


def test_every_part_counts_towards_earliness_and_no_view_has_a_gap_without_a_bound(tmp_path, capsys):
    result = planned(("A", 2, 14), ("B", 1, 6), ("B", 3, 4))
    assert result.earliness() == (1, 6, 0.5, 2, "B")
    columns = ["periods_early", "first_part_early", "mean_periods_early"]
    assert result.orders_table()[columns].values.tolist() == [[0, 0, 0], [0, 2, 1.2]]
    for text in views(result, tmp_path, capsys):
        assert "6 of 24 units, in 1 order, ship early. The mean over all units is 0.50 periods early" in text
        assert "Warning: 1 order is due early in a period" in text
        assert "No lower bound is known" in text and "gap 100" not in text
    save_result(result, tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    assert (saved["earliness"]["mean_periods"], saved["tight_orders"][0]["ready"]) == (0.5, "2027-03-14")
    assert "gap 50.00%" in wording.verdict(replace(result, lower_bound=result.cost / 2))


@pytest.mark.parametrize(
    ("keys", "ready"),
    [
        ({}, [date(2027, 3, 14)]),
        ({"capacities": (0, 49, 14)}, [date(2027, 3, 9)]),
        ({"capacities": (0, 98, 14)}, []),
        ({"opening_stock": 12}, []),
    ],
)
def test_an_order_is_tight_if_stock_and_the_days_before_it_is_due_do_not_cover_it(keys, ready):
    result = planned(("A", 2, 14), ("B", 3, 10), **keys)
    assert result.tight_orders_table()["ready"].tolist() == ready
    assert len(findings.tight_warnings(result.instance, result.plan)) == len(ready)


def test_days_in_transit_make_an_order_tight():
    table = planned(("A", 1, 14), ("B", 3, 10), transit_days=3).tight_orders_table()
    assert table[["order", "leave_by"]].values.tolist() == [["A", date(2027, 3, 5)], ["B", date(2027, 3, 18)]]


def test_the_loading_list_has_totals_dates_and_the_tables_columns(tmp_path):
    save_result(planned(("A", 2, 14), ("B", 2, 5), ("B", 3, 5)), tmp_path / "a.csv")
    head, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert (
        " ".join(head)
        == "period starts vehicle type order quantity vehicle_total size deadline due '=Customer size (table)"
    )
    assert rows[1] == ["2", "2027-03-08", "2", "I", "A", "4", "9", "14", "2", "2027-03-08", "Acme", "XL"]


def test_late_orders_are_listed_with_sizes_dates_and_customers(capsys):
    terminal.print_result(planned(("A", 3, 14), ("B", 2, 10), costs={"lateness": 1}))
    row = capsys.readouterr().out.partition("Late orders")[2].splitlines()[3].split()
    assert row == ["A", "14", "2", "3", "1", "14", "14", "2027-03-15", "2027-03-08", "Acme", "XL"]
