"""The paper's hardness reductions, and ours from knapsack and Subset Sum, as code. These names are public."""

from reductions.knapsack import Knapsack, KnapsackReduction, reduce_knapsack
from reductions.knapsack_files import read_knapsack
from reductions.readers import read_subset_sum, read_three_partitions
from reductions.subset_sum import SubsetSum, reduce_subset_sum
from reductions.three_partition.constructions import Reduction, reduce_three_partition
from reductions.three_partition.decider import decide
from reductions.three_partition.generators import all_instances, no_instance, yes_instance
from reductions.three_partition.problem import ThreePartition
from reductions.three_partition.verification import verify

__all__ = [
    "Knapsack",
    "KnapsackReduction",
    "Reduction",
    "SubsetSum",
    "ThreePartition",
    "all_instances",
    "decide",
    "no_instance",
    "read_knapsack",
    "read_subset_sum",
    "read_three_partitions",
    "reduce_knapsack",
    "reduce_subset_sum",
    "reduce_three_partition",
    "verify",
    "yes_instance",
]
