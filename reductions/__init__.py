"""The paper's hardness reductions, and ours, as code. These names are public."""

from reductions.incongruences.construction import reduce_incongruences
from reductions.incongruences.problem import Incongruences
from reductions.knapsack import Knapsack, KnapsackReduction, reduce_knapsack
from reductions.knapsack_files import read_knapsack
from reductions.readers import read_incongruences, read_subset_sum, read_three_partitions
from reductions.subset_sum.constructions import reduce_subset_sum
from reductions.subset_sum.problem import SubsetSum
from reductions.three_partition.constructions import Reduction, reduce_three_partition
from reductions.three_partition.decider import decide
from reductions.three_partition.gaps import reduce_with_gap
from reductions.three_partition.generators import all_instances, no_instance, yes_instance
from reductions.three_partition.problem import ThreePartition
from reductions.three_partition.two_partition import TwoPartition
from reductions.verification import verify

__all__ = [
    "Incongruences",
    "Knapsack",
    "KnapsackReduction",
    "Reduction",
    "SubsetSum",
    "ThreePartition",
    "TwoPartition",
    "all_instances",
    "decide",
    "no_instance",
    "read_incongruences",
    "read_knapsack",
    "read_subset_sum",
    "read_three_partitions",
    "reduce_incongruences",
    "reduce_knapsack",
    "reduce_subset_sum",
    "reduce_three_partition",
    "reduce_with_gap",
    "verify",
    "yes_instance",
]
