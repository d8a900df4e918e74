"""The method `auto`."""

from cpsat_planning.solvers.cpsat.method import run

__all__ = ["run"]
