"""3-Partition, and Theorems 6, 7, 8 and 11."""
