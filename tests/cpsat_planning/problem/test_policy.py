import pytest

from cpsat_planning import InputError, Policy, solve
from cpsat_planning.problem.policy import parse_policy
from tests.support.instances import example


def test_policies_go_by_number_or_name():
    assert [parse_policy(name) for name in (4, "4", "No-Consolidate, No-Split", Policy(4))] == [4] * 4
    for wrong in (0, 7, "-1", True, "split"):
        with pytest.raises(InputError, match="problem"):
            parse_policy(wrong)


def test_ftl_refuses_other_sizes():
    with pytest.raises(InputError, match="order 'A' has size 14"):
        solve(example(), 5)
