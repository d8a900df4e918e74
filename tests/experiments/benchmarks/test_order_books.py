"""The benchmark's books are what its page says."""

from datetime import date, timedelta

import pytest

from cpsat_planning import InputError, solve
from cpsat_planning.problem.feasibility import find_shortfall
from experiments.benchmarks.order_books import overloaded, read_books
from experiments.benchmarks.replanning import changed_book


def history(tmp_path, *years, header="ID,Line Item Quantity,Scheduled Delivery Date,Manufacturing Site"):
    days = [(site, date(year, 1, 1) + timedelta(3 * n)) for site, year, count in years for n in range(count)]
    rows = [f'{n},{100 + n % 7 * 50},{day:%d-%b-%y},"{site}"' for n, (site, day) in enumerate(days)]
    (path := tmp_path / "history.csv").write_text("\n".join([header, *rows]))
    return path


def test_short_years_and_those_that_served_in_tuning_are_left_out(tmp_path):
    years = ("Alere, Ltd", 2012, 110), ("Alere, Ltd", 2014, 109), ("Alere, Ltd", 2015, 110)
    (book,) = read_books(history(tmp_path, *years))
    assert (book.name, len(book.orders), book.orders[0].deadline) == ("alere-2015", 110, 5)
    assert not find_shortfall(book)


def test_an_overloaded_book_has_a_plan_but_none_on_time(tmp_path):
    (book,) = read_books(history(tmp_path, ("Works", 2015, 110)))
    assert solve(overloaded(book), 1, workers=1, work_limit=0.01).breakdown.lateness > 0


def test_a_changed_book_has_three_new_orders_and_lacks_one(tmp_path):
    (book,) = read_books(history(tmp_path, ("Works", 2015, 110)))
    before, after = set(book.orders), set((today := changed_book(book)).orders)
    assert (len(after - before), len(before - after)) == (3, 1) and not find_shortfall(today)


def test_another_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="no column 'Manufacturing Site'"):
        list(read_books(history(tmp_path, header="ID")))
    (path := history(tmp_path)).write_text(path.read_text() + "\n1,many,01-Jan-15,Works")
    with pytest.raises(InputError, match=r"line 2.*'many'"):
        list(read_books(path))
