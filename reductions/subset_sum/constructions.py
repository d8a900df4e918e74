"""Which construction from Subset Sum serves which problem."""

from cpsat_planning.errors import InputError
from cpsat_planning.problem.policy import parse_policy
from reductions.subset_sum import fixed_charge, fptas_gap, waiting_vehicles
from reductions.subset_sum.problem import SubsetSum, SubsetSumReduction


def reduce_subset_sum(source: SubsetSum, problem: int | str = 1, *, no_fptas: bool = False) -> SubsetSumReduction:
    """With stationary costs, or else with the costs by period that rule out an FPTAS."""
    policy = parse_policy(problem)
    if not policy.pools_orders:
        raise InputError(f"problem: Subset Sum reduces to Problems 1 and 5; for {policy.value}, reduce 3-partition")
    if no_fptas:
        return fptas_gap.construct(source, policy)
    return fixed_charge.construct(source) if policy.full_loads else waiting_vehicles.construct(source)
