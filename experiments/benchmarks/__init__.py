"""The parts of the benchmark that need more than a config. Run by `make books`."""
