"""HiGHS and SCIP, as shipped inside OR-Tools."""
