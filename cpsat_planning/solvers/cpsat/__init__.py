"""The two CP-SAT methods."""
