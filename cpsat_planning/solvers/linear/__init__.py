"""The compact formulation, written once for CP-SAT, HiGHS and SCIP."""
