import pytest

from cpsat_planning import InputError


def table(size, other, due="3"):
    return f"Order\tQty\tDue\tOther\nA\t{size}\t{due}\t{other}"


@pytest.mark.parametrize(
    ("size", "other", "units"),
    [
        ("12,000", "3,50", 12),
        ("12,000", "1.203,50 €", 12),
        ("12,000", "$3.50", 12000),
        ("12.000", "3,50", 12000),
        ("12.000", "3.50", 12),
        ("12,000", "call 3,50 times", 12000),
        ("12,000 kg", "3,50", 12),
    ],
)
def test_prices_show_the_decimal_mark(read, size, other, units):
    assert read(table(size, other)).demands == [(units, 3)]


@pytest.mark.parametrize("text", [table("12,000", "3,5"), table("12.000", "1.1"), table("12,000", "", "17.03.2027")])
def test_weaker_signs_leave_it_to_the_user(read, text):
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert {read(text, decimal=mark).demands[0][0] for mark in ("point", "comma")} == {12, 12000}


def test_units_beside_the_sizes(read):
    found = read("Order,Qty,Due\nA,5 pcs,3\nB,6 kg,3")
    assert found.demands == [(5, 3), (6, 3)] and "'pcs' (1), 'kg' (1)" in found.said
    with pytest.raises(InputError, match="not a number"):
        read("Order,Qty,Due\nA,5k,3")
