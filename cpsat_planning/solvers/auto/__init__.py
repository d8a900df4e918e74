"""The engine behind the methods `auto` and `heuristic`. Start with `schedule`; docs/auto.md explains each step."""
