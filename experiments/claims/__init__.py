"""The claims of the paper, each tested on data."""
