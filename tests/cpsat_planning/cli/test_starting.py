import tomllib
from datetime import date
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.support.tables import EXPORTS

TABLE = """\
SO Number,Qty,Due Date,Plant,sales_rep
A,120,2027-03-17,North,=1+1
B,340,2027-04-28,North,<b>Ann</b>
C,75,2029-04-14,South Side,Bo
"""


def test_a_fitted_file_solves_and_the_other_columns_come_along(command):
    Path("t.csv").write_text(TABLE)
    code, out, _ = command("init", "--orders", "t.csv", "--set", 'only = { Plant = "North" }')
    text = Path("instance.toml").read_text()
    written = tomllib.loads(text)
    assert (code, written["start"], written["periods"]) == (0, date(2027, 3, 1), 9)
    assert written["columns"] == {"id": "SO Number", "size": "Qty", "deadline": "Due Date"} and "FILL IN" in text

    code, out, err = command(*out.splitlines()[-1].split()[1:], "--out", "p.xlsx", "--out", "p.html")
    assert code == 0 and "placeholder costs" in out and "sales_rep" in out and "<b>Ann</b>" in out
    assert "Read 2 orders of 460 units, due from 2027-03-17 to 2027-04-28, in periods 3 to 9" in err
    assert "&lt;b&gt;Ann" in Path("p.html").read_text()
    book = load_workbook("p.xlsx")
    header, *rows = book["Orders"].values
    first = dict(zip(header, rows[0], strict=True))
    last_shipment = max(row[1] for row in book["Shipments"].values if row[0] == "A")
    assert (first["deadline"], first["due"].date(), first["sales_rep"]) == (3, date(2027, 3, 17), "=1+1")
    assert (first["ships"], first["periods_early"]) == (last_shipment, 3 - last_shipment)
    assert book["Orders"].cell(2, len(header)).data_type == "s"


def test_periods_need_no_calendar(command):
    Path("t.csv").write_text("Qty,Due\n5,2\n6,7")
    assert command("init", "--orders", "t.csv")[0] == 0
    written = tomllib.loads(Path("instance.toml").read_text())
    assert (written["periods"], "start" in written, written["columns"]["id"]) == (7, False, "")


@pytest.mark.parametrize(
    ("name", "setting"), [("two-dates.csv", 'deadline = "Need By Date"'), ("decimal-weights.csv", 'round_sizes = "up"')]
)
def test_a_refusal_writes_nothing_and_its_setting_can_be_given(command, name, setting):
    code, _, err = command("init", "--orders", EXPORTS / name)
    assert (code, Path("instance.toml").exists()) == (2, False) and setting in err and "--set" in err
    assert command("init", "--orders", EXPORTS / name, "--set", setting)[0] == 0
    assert setting in Path("instance.toml").read_text()
    assert "exists and is left as it is" in command("init", "--orders", EXPORTS / name)[2]
