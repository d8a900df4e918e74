"""Tests a conjecture about optimal plans, by searching for a small counterexample."""
