"""Tables modelled on the exports of business systems."""

import json

import pytest

from cpsat_planning import InputError
from tests.support.tables import EXPORTS

EXPECTED = json.loads((EXPORTS / "expected.json").read_text())
REFUSED = {"two-dates.csv", "calendar-weeks.csv", "many-columns.csv", "formulas-without-values.xlsx"}


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - REFUSED))
def test_an_export_is_read_rightly_or_with_a_warning_that_names_the_doubt(read, name):
    expected = EXPECTED[name]
    found = read(EXPORTS / name, table=expected.get("table", {}))
    if "orders" in expected:
        assert found.demands == list(map(tuple, expected["orders"]))
    if "ids" in expected:
        assert [order[0] for order in found.orders] == expected["ids"]
    else:
        assert all(word in found.said for word in expected.get("names", ()))


@pytest.mark.parametrize("name", sorted(REFUSED))
def test_an_export_that_cannot_be_read_is_refused_by_name(read, name):
    with pytest.raises(InputError) as error:
        read(EXPORTS / name)
    assert all(word in str(error.value) for word in EXPECTED[name]["names"])


MORE = EXPORTS.with_name("exports-2")
MORE_EXPECTED = json.loads((MORE / "expected.json").read_text())


@pytest.mark.parametrize("name", sorted(MORE_EXPECTED))
def test_a_harder_export_is_read_rightly_or_its_doubt_is_named(read, name):
    expected = MORE_EXPECTED[name]
    if name in ("half-converted-dates.xlsx", "due-in-days.csv"):
        with pytest.raises(InputError) as error:
            read(MORE / name)
        said = str(error.value)
    else:
        found = read(MORE / name)
        said = found.said
        assert "orders" not in expected or found.demands == list(map(tuple, expected["orders"]))
        assert "ids" not in expected or [order[0] for order in found.orders] == expected["ids"]
    assert all(word in said for word in expected.get("names", ()))
