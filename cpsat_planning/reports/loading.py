"""The loading list, as the reports show it."""

import warnings

from cpsat_planning.errors import InputWarning, TooLargeError, quote
from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.feasibility import some
from cpsat_planning.problem.loading import Cuts
from cpsat_planning.problem.result import Result
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.wording import counted


def loading_list(result: Result) -> Table:
    """Where there are too many vehicles to list, the shipments stand in, so that the plan is still saved."""
    try:
        return tables.loading_table(result.instance, result.problem, result.require_plan())
    except TooLargeError as error:
        warnings.warn(f"The shipments stand in for the loading list: {error}.", InputWarning, 2)
        return tables.shipments_table(result.instance, result.require_plan())


def listed_cuts(result: Result) -> Cuts | None:
    """None where there is no loading list."""
    try:
        return result.loading_cuts() if result.plan else None
    except TooLargeError:
        return None


def loading_remarks(result: Result) -> list[str]:
    if not ((cuts := listed_cuts(result)) and cuts.orders):
        return []
    capped = f"period{'s' * (len(cuts.capped_periods) > 1)} {some(list(map(str, cuts.capped_periods)))}"
    return [
        f"The loading list cuts {counted(len(cuts.orders), 'order')} that one vehicle would hold: "
        f"{some(list(map(quote, cuts.orders)))}. "
        + (
            f"The search was capped in {capped}, where fewer cuts may be possible."
            if cuts.capped_periods
            else "On this plan's vehicles, no list cuts fewer."
        )
    ]


def comparison_loading_remarks(comparison: Comparison) -> list[str]:
    return [f"Problem {n}: {line}" for n, result in comparison.results.items() for line in loading_remarks(result)]
