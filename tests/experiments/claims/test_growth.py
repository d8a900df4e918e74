import pytest

from experiments.claims import growth
from experiments.scaling import LEMMA_1, Series, fit


def sweep(exponent, unfinished=()):
    runs = [
        {
            "method": "algorithm1",
            "status": "unknown" if demand in unfinished else "optimal",
            "parameters": {"demand": demand},
            "size": {"periods": 3, "demand": demand, "vehicle_capacity": 1, "type2_total": 2},
            "counters": {"transitions": 1 if demand in unfinished else demand**exponent},
        }
        for demand in (10, 20, 40, 80)
    ]
    return Series("", "demand", "algorithm1", 1, "", runs)


def test_growth_beyond_the_bound_is_refuted_and_time_outs_are_never_fitted():
    assert [growth.within_bound(sweep(exponent)).holds for exponent in (5, 6, 7)] == [True, True, False]
    assert sweep(7, unfinished=[80]).fitted("transitions").exponent == pytest.approx(7)
    assert growth.within_bound(sweep(5, unfinished=[40, 80])).holds is None


@pytest.mark.parametrize(("share", "holds"), [(1e-3, True), (0.5, False)])
def test_a_steeper_slope_in_w_refutes_only_if_it_crosses_the_bound_by_w_equal_to_d_over_k(share, holds):
    sizes = [{"periods": 3, "demand": 80, "vehicle_capacity": 1, "type2_total": held} for held in (2, 4, 8)]
    runs = [
        {
            "method": "algorithm1",
            "status": "optimal",
            "parameters": size,
            "size": size,
            "counters": {"transitions": share * LEMMA_1.at(size) * size["type2_total"] / 8},
        }
        for size in sizes
    ]
    assert growth.within_bound(Series("", "type2_total", "algorithm1", 1, "", runs)).holds is holds


def test_the_interval_widens_with_noise():
    line = fit([1, 2, 4, 8], [1, 5, 14, 70])
    assert line.low < 2 < line.high and line.high - line.low > 0.2
    assert fit([1, 2, 4, 8] * 3, [1, 5, 14, 70] * 3) == pytest.approx(line)
