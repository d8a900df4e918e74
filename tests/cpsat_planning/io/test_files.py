"""Instance files, results and what was stored by earlier releases."""

import csv
import json
import math
from pathlib import Path

import pytest
from openpyxl import load_workbook

from cpsat_planning import InputError, check, compare, load_instance, load_plan, save_instance, save_result, solve
from cpsat_planning.io.files import write_atomically
from tests.support.instances import EXAMPLE, ROOT, example, example_costs
from tests.support.processes import needs_browser, rendered

HOSTILE = [
    "=1+1",
    "<b>bold</b>",
    "[red]",
    "$x^$",
    "@SUM(A1)",
    "<script>document.title='ran'</script>",
    "\x1b[2J",
    "订单",
]


def hostile():
    return example(name="<i>$^$", production_capacity=30, orders=[{"id": i, "size": 7, "deadline": 3} for i in HOSTILE])


@pytest.mark.parametrize("suffix", [".json", ".toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_instance_survives_saving(tmp_path, suffix, encoding):
    path = tmp_path / f"instance{suffix}"
    for instance in (hostile(), example_costs(holding=math.sqrt), example(start="2026-01-05", period_days=7)):
        save_instance(instance, path)
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
        assert load_instance(path) == instance


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "", "empty"),
        ("a.json", '{"periods": 1,\n}', "line 2"),
        ("a.json", '{"periods": 1, "periods": 2}', "twice"),
        ("a.json", "[" * 100_000, "nests too deeply"),
        ("a.json", '{"a":' * 30 + "1" + "}" * 30, "nests too deeply"),
        ("a.json", '{"periods": ' + "9" * 9000 + "}", "too long"),
        ("a.toml", "a." * 50_000 + "b = 1", "nests too deeply"),
        ("a.toml", "period = 4", "did you mean 'periods'"),
        ("a.json", json.dumps({key: value for key, value in EXAMPLE.items() if key != "orders"}), "--orders"),
    ],
    ids=range(9),
)
def test_bad_instance_files(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        load_instance(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "plan.json", "old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomically(tmp_path / "plan.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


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


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: Path(path).name)
def test_what_each_release_stored_still_opens(stored):
    instance = load_instance(stored / "instance.toml", stored / "orders.csv")
    for name in ("result.json", "comparison.json"):
        document = json.loads((stored / name).read_text())
        report = check(instance, 3, load_plan(stored / name, 3))
        assert report.valid and report.cost == document.get("results", {"3": document})["3"]["cost"]
