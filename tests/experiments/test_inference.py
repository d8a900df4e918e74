import pytest

from experiments.inference import holm, signed_rank_p


def test_wilcoxons_p_is_the_share_of_sign_patterns_as_extreme():
    """Ranks 2 and 3 are negative. Ten subsets of the ranks 1 to 9 sum to at most 5, and there are two tails."""
    assert signed_rank_p([1, -2, -3, 4, 5, 6, 7, 8, 9, 0, 1e-16]) == pytest.approx(2 * 10 / 2**9)
    assert signed_rank_p([0, 0]) == signed_rank_p([]) == 1


def test_holms_correction_keeps_the_order_and_stops_at_one():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.6]) == [1, 1]
