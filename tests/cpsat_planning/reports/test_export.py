import csv

import pytest
from openpyxl import load_workbook

from cpsat_planning import compare, load_plan, save_result, solve
from tests.support.instances import hostile
from tests.support.processes import needs_browser, rendered


@pytest.mark.parametrize("problem", [1, 2, 3, 4])
def test_the_loading_list_carries_the_plan(problem):
    result = solve(hostile(), problem)
    loads, plan = result.loading_table(), result.plan
    vehicles = loads.groupby(["period", "vehicle"])
    assert vehicles["quantity"].sum().max() <= 10
    assert len(vehicles) == sum(row.type1 + row.type2 for row in plan.periods)
    assert (vehicles["type"].first() == "II").sum() == sum(row.type2 for row in plan.periods)
    assert loads.groupby(["order", "period"])["quantity"].sum().to_dict() == {s[:2]: s[2] for s in plan.shipments}
    assert problem in (1, 3) or vehicles.size().max() == 1
    assert result.production_table()["quantity"].sum() == result.periods_table()["shipped"].sum() == 56
    assert result.costs_table()["cost"].iloc[-1] == result.cost


def test_text_stays_text_in_sheets(tmp_path):
    result = solve(hostile(), 4)
    for suffix in ("json", "csv", "xlsx"):
        save_result(result, tmp_path / f"plan.{suffix}")
    assert load_plan(tmp_path / "plan.json") == result.plan
    cells = [cell for sheet in load_workbook(tmp_path / "plan.xlsx") for row in sheet.iter_rows() for cell in row]
    assert "=1+1" in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {"'=1+1", "'@SUM(A1)", "订单"} <= {row["order"] for row in csv.DictReader(file)}


@needs_browser
@pytest.mark.parametrize(("answer", "pictures"), [(lambda i: solve(i, 3), 3), (compare, 1)])
def test_text_stays_text_in_a_browser(tmp_path, answer, pictures):
    save_result(found := answer(hostile()), tmp_path / "report.html")
    page = rendered(tmp_path / "report.html")
    assert "&lt;b&gt;bold&lt;/b&gt;" in page and "Loading list" in page
    assert not any(tag in page for tag in ("<b>", "<i>", "<script", "<title>ran", 'src="http'))
    assert page.count('src="data:image/png') == pictures
    assert "<table>" in found._repr_html_() and "<b>" not in found._repr_html_()
