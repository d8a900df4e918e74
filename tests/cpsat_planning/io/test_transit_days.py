"""Days in transit, and deadlines that are typed as dates. Period 1 is the week from Monday 2027-03-01."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from cpsat_planning import InputError, Instance, Order, load_instance, save_instance
from cpsat_planning.io.draft_instance import draft_instance
from cpsat_planning.io.instances import instance_document
from cpsat_planning.io.tabular.settings import Reading
from tests.support.tables import SITE, read_table

TABLE = "id,size,deadline\nA,5,2027-03-10\nB,6,2027-03-11"
TYPED = [{"id": "A", "size": 5, "deadline": "2027-03-10"}, {"id": "B", "size": 6, "deadline": date(2027, 3, 11)}]
DUE = {"A": date(2027, 3, 10), "B": date(2027, 3, 11)}


def test_the_days_come_off_dates_from_every_source(tmp_path):
    for instance in (
        read_table(tmp_path, TABLE, {"transit_days": 3}).instance,
        Instance(**SITE, transit_days=3, orders=TYPED),
        Instance(**SITE, transit_days=3, orders=pd.DataFrame(TYPED)),
        Instance(**SITE, transit_days=3, orders=[Order(**entry) for entry in TYPED]),
    ):
        assert instance.orders == (("A", 5, 1), ("B", 6, 2)) and instance.book.due_dates == DUE


def test_they_come_off_latest_but_not_off_earliest(tmp_path):
    window = {"id": "A", "size": 5, "deadline": "2027-03-19", "earliest": "2027-03-08", "latest": "2027-03-30"}
    keys = {"transit_days": 3, "costs": SITE["costs"] | {"lateness": 1}}
    table = ",".join(window) + "\n" + ",".join(map(str, window.values()))
    from_table = read_table(tmp_path, table, keys | {"columns": {"earliest": "earliest", "latest": "latest"}}).instance
    expected = (Order("A", 5, 3, earliest=2, latest=4),)
    assert from_table.orders == Instance(**SITE | keys, orders=[window]).orders == expected


@pytest.mark.filterwarnings("error", "ignore:The orders listed")
@pytest.mark.parametrize("name", ["saved.toml", "saved.json"])
def test_a_saved_instance_reads_back_the_same_and_keeps_the_key(tmp_path, name):
    instance = Instance(**SITE, transit_days=3, orders=TYPED)
    save_instance(instance, tmp_path / name)
    copy = load_instance(tmp_path / name)
    assert copy == instance == replace(instance) and copy.transit_days == 3 and copy.book.due_dates == DUE


def test_a_saved_instance_reads_a_new_export_with_its_days(tmp_path):
    save_instance(Instance(**SITE, transit_days=3, orders=[]), tmp_path / "saved.toml")
    assert load_instance(tmp_path / "saved.toml", pd.DataFrame(TYPED)).orders == (("A", 5, 1), ("B", 6, 2))


def test_neither_an_unset_key_nor_a_typed_date_changes_what_runs_are_keyed_by():
    typed = Instance(**SITE, transit_days=0, orders=TYPED)
    assert instance_document(typed) == instance_document(Instance(**SITE, orders=[Order("A", 5, 2), Order("B", 6, 2)]))
    assert "transit_days" not in instance_document(typed) and typed.book.table_dates == {}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"transit_days": 3, "start": None, "period_days": None}, "needs a calendar"),
        ({"transit_days": -1}, "transit_days: -1 is too small"),
        ({"transit_days": 10}, "2027-03-10, less `transit_days` = 10, is outside the horizon"),
    ],
)
def test_bad_days_are_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        Instance(**SITE | keys, orders=TYPED)
    with pytest.raises(InputError, match=words):
        read_table(tmp_path, TABLE, keys)


def test_period_numbers_are_not_moved(tmp_path):
    found = read_table(tmp_path, "id,size,deadline\nA,5,2", {"transit_days": 9})
    assert found.orders == [("A", 5, 2)] and "dates only" in found.said


def test_a_draft_starts_early_enough(tmp_path):
    (tmp_path / "orders.csv").write_text(TABLE)
    text, instance = draft_instance(tmp_path / "orders.csv", Reading(), {"transit_days": 30})
    assert "transit_days = 30" in text and [order.deadline for order in instance.orders] == [3, 3]
