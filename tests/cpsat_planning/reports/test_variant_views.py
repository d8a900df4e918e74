import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from openpyxl import load_workbook

from cpsat_planning import (
    Comparison,
    Order,
    Policy,
    Result,
    Rule,
    Status,
    check,
    plots,
    save_instance,
    save_result,
    solve,
)
from cpsat_planning.problem.conflict import Conflict, ConflictingLimit
from cpsat_planning.reports import wording
from tests.support.instances import example
from tests.support.variants import PLAN, every_key

REPORT = check(every_key(), 1, PLAN, [Rule(cost=lambda built: 0, price=lambda plan: 1.5)])
UNKNOWN = Result(
    instance=every_key(), problem=Policy(1), method="auto", status=Status.UNKNOWN, seconds=0, rules=("<toll>",)
)
PLANNED = replace(UNKNOWN, status=Status.OPTIMAL, plan=PLAN, breakdown=REPORT.breakdown, cost=225.5, lower_bound=225.5)
CONFLICT = Conflict(("A",), (ConflictingLimit("dispatch_capacity", 2, 0),), ("<toll>",), is_minimal=True)
REFUTED = replace(UNKNOWN, status=Status.INFEASIBLE, conflict=CONFLICT)
RESULTS = {1: PLANNED, 2: replace(UNKNOWN, problem=Policy(2)), 3: replace(REFUTED, problem=Policy(3))}
MIXED = Comparison(instance=every_key(), results=RESULTS, skipped={}, baseline=None)


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    monkeypatch.setattr("cpsat_planning.plots.style.as_png", lambda plot, subject: b"")


def sheets(answer, folder):
    save_result(answer, folder / "a.xlsx")
    return {sheet.title: list(sheet.values) for sheet in load_workbook(folder / "a.xlsx")}


def page(answer, folder):
    save_result(answer, folder / "a.html")
    return (folder / "a.html").read_text()


def legend(plot, subject):
    return {text.get_text() for text in plot(subject, Figure().add_subplot()).get_legend().get_texts()}


def test_the_tables_show_windows_limits_and_late_orders():
    assert PLANNED.late_orders_table().values.tolist() == [
        ["A", 14, 1, 3, 2, 4, 2.0, date(2027, 1, 18), date(2027, 1, 10)]
    ]
    columns = ["earliest", "latest", "split", "consolidate", "periods_early", "periods_late", "lateness_cost"]
    assert PLANNED.orders_table()[columns].values.tolist() == [
        [1, 3, True, True, 0, 2, 2.0],
        [2, 4, True, False, 0, 0, 0.0],
        [3, 4, False, True, 1, 0, 0.0],
    ]
    assert PLANNED.periods_table().iloc[1, -2:].to_dict() == {"storage_capacity": 10, "dispatch_capacity": 0}
    assert PLANNED.costs_table().values.tolist()[4:] == [["lateness", 2], ["rules", 1.5], ["total", 225.5]]


def test_the_opening_stock_goes_out_first_and_no_unit_is_lost():
    table = PLANNED.production_table()
    assert table.iloc[0].tolist() == ["A", 0, None, 6, "opening stock"]
    assert table.groupby("order").quantity.sum().to_dict() == {"A": 14, "B": 3, "C": 5}
    assert table.groupby("period").quantity.sum().to_dict() == {0: 6, 1: 4, 2: 2, 3: 10}


def test_an_order_that_may_not_share_is_loaded_alone():
    table = PLANNED.loading_table().query("period == 3")
    assert table[["vehicle", "order"]].values.tolist() == [[1, "A"], [1, "C"], [2, "B"]]


def test_the_papers_model_has_no_sheet_and_no_column_of_a_variant(tmp_path):
    book = sheets(solve(example(), 1, "dp"), tmp_path)
    assert {title: len(rows[0]) for title, rows in book.items()} == {
        "Summary": 2,
        "Costs": 2,
        "Periods": 8,
        "Production": 3,
        "Shipments": 4,
        "Loading list": 8,
        "Orders": 8,
    }
    assert len(book["Costs"]) == 6


def test_every_view_tells_of_lateness_the_start_and_the_rules(tmp_path):
    book = sheets(PLANNED, tmp_path)
    assert {("rule", "<toll>"), ("opening_stock", 6), ("max_early", 1)} <= set(book["Summary"])
    assert book["Late orders"][1][:7] == ("A", 14, 1, 3, 2, 4, 2) and book["Costs"][-1] == ("total", 225.5)
    for text in (page(PLANNED, tmp_path), PLANNED._repr_html_()):
        assert "1 of 3 orders is late: 4 units, by up to 2 periods, at a cost of 2.00." in text
        assert all(words in text for words in ("6 units in stock and 1 Type II", "Own rules", "&lt;toll&gt;"))
    save_result(PLANNED, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["late_orders"][0]["units_late"] == 4


def test_the_pictures_show_the_variants_only_where_there_are_any():
    plain = solve(example(), 1, "dp")
    for plot, added in (
        (plots.plot_production, {"Opening stock", "Storage limit"}),
        (plots.plot_vehicles, {"Held at the start", "Dispatch limit"}),
        (plots.plot_shipments, {"May ship", "May ship late", "Late shipment"}),
    ):
        assert legend(plot, PLANNED) - legend(plot, plain) == added


def test_a_conflict_is_a_table_in_every_view(tmp_path):
    rows = [("order", "A", 1, 3, 14), ("limit", "dispatch_capacity", 2, 2, 0), ("rule", "<toll>", None, None, None)]
    assert sheets(REFUTED, tmp_path)["Conflict"][1:] == sheets(MIXED, tmp_path)["Conflict in Problem 3"][1:] == rows
    assert REFUTED.conflict_table().amount.tolist()[:2] == [14, 0] and PLANNED.conflict_table().empty
    for text in (page(REFUTED, tmp_path), REFUTED._repr_html_(), page(MIXED, tmp_path), MIXED._repr_html_()):
        assert "<td>dispatch_capacity</td>" in text and "dispatch_capacity of 0 in period 2" in text
        assert "<toll>" not in text and "None" not in text


def test_a_plan_is_promised_only_where_capacity_decides():
    plain = replace(UNKNOWN, instance=example(), rules=())
    assert "The instance has one" in wording.verdict(plain)
    for doubtful in (replace(plain, rules=("cap",)), replace(plain, instance=example(storage_capacity=3))):
        assert "no proof that there is none" in wording.verdict(doubtful)


def test_a_comparison_in_which_some_policies_have_no_plan():
    first, unknown, infeasible, *_ = wording.comparison_remarks(MIXED)
    assert first.startswith("There is no baseline") and unknown.startswith("Problem 2: No plan was found")
    assert infeasible.startswith("Problem 3: Infeasible.")
    ax = plots.plot_comparison(MIXED, Figure().add_subplot())
    assert [text.get_text() for text in ax.texts] == ["+0.0%", "no plan found", "infeasible"]
    assert sum(bar.get_width() for bar in ax.patches) == 225.5


def test_the_command_ends_with_1_only_if_no_policy_has_a_plan(command):
    two = [Order("A", 4, 1), Order("B", 4, 1)]
    for most, code, statuses in ((1, 0, ["optimal", "infeasible"] * 2), (0, 1, ["infeasible"] * 4)):
        save_instance(example(orders=two, dispatch_capacity=most), "a.json")
        ended, out, _ = command("compare", "a.json", "--workers", 1, "--out", "c.json")
        assert ended == code and "Conflict in Problem" in out
        assert [each["status"] for each in json.loads(Path("c.json").read_text())["results"].values()] == statuses
    ended, out, err = command("solve", "a.json", "--problem", 1, "--json", "--workers", 1)
    assert ended == 1 and "dispatch_capacity of 0 in period 1" in err
    assert json.loads(out)["conflict"]["limits"] == [{"key": "dispatch_capacity", "period": 1, "most": 0}]


def test_a_shortfall_under_limits_offers_no_remedy_that_may_fail(tmp_path):
    result = solve(every_key(production_capacity=1), 1)
    assert list(sheets(result, tmp_path)) == ["Summary"]
    text = " ".join(wording.verdict_lines(result))
    assert "opening stock counts as made" in text and "postpone" not in text


def test_an_edited_workbook_is_priced_with_its_lateness(command):
    save_instance(every_key(), "a.json")
    save_result(replace(PLANNED, rules=(), breakdown=check(every_key(), 1, PLAN).breakdown, cost=224.0), "p.xlsx")
    code, out, err = command("check", "a.json", "p.xlsx")
    assert (code, err) == (0, "") and "Late orders" in out
    book = load_workbook("p.xlsx")
    book["Shipments"]["B4"] = 4  # order B, a period late
    book.save("p.xlsx")
    code, out, _ = command("check", "a.json", "p.xlsx")
    assert code == 0 and ["Lateness", "2.00", "152.00", "+150.00"] in map(str.split, out.splitlines())
