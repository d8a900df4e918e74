"""The method `auto`: bounds, heuristics and general solvers, working on one search."""
