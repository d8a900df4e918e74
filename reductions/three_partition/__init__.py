"""3-Partition and Partition, with the constructions of Theorems 6, 7, 8 and 11, and ours with a gap."""
