"""The loading list, as the reports show it."""

import warnings

from cpsat_planning.errors import InputWarning, TooLargeError
from cpsat_planning.problem import tables
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table


def loading_list(result: Result) -> Table:
    """Where there are too many vehicles to list, the shipments stand in, so that the plan is still saved."""
    try:
        return tables.loading_table(result.instance, result.problem, result.require_plan())
    except TooLargeError as error:
        warnings.warn(f"The shipments stand in for the loading list: {error}.", InputWarning, 2)
        return tables.shipments_table(result.instance, result.require_plan())
