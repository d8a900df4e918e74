"""The tables with which `run` ends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_planning.problem.tables import Table
from experiments.figures.costs import costs_table, savings_table
from experiments.figures.printing import for_print
from experiments.figures.summaries import methods_table, quality_table
from experiments.sweeps.config import Experiment
from experiments.sweeps.store import Record

_MOST_COST_ROWS = 40


def closing_tables(experiment: Experiment, records: Sequence[Record]) -> Iterator[Table]:
    """`records` has each of the experiment's runs once, with its measures."""
    cells = list(_cells(experiment, records))
    costs = costs_table(cells)
    title = "Mean costs"
    if len(costs.rows) > _MOST_COST_ROWS:
        title += f" (the first {_MOST_COST_ROWS} of {len(costs.rows):,} rows; plot writes them all)"
    costs = replace(costs, title=title, rows=costs.rows[:_MOST_COST_ROWS])
    savings = replace(savings_table(cells), title=f"Savings by {experiment.reference}")
    return (
        for_print(table) for table in (methods_table(records), quality_table(records), costs, savings) if table.rows
    )


def _cells(experiment: Experiment, records: Sequence[Record]) -> Iterator[Record]:
    """A run that several cells share counts for each."""
    runs = {run.key: run for run in experiment.runs}
    for record in records:
        key = record["run"]
        for parameters in (runs[key].description["parameters"], *experiment.twins.get(key, ())):
            for name in experiment.names.get(key, [record["instance"]]):
                yield record | {"parameters": parameters, "instance": name}
