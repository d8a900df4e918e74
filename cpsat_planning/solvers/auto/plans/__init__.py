"""Heuristics that improve a plan."""
