"""Tables of mean costs by each setting of the instance, and of what the reference method saves."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from cpsat_planning.problem.tables import Table
from experiments.figures.summaries import by_group, grouped, grouped_in_order, percent
from experiments.inference import mean_interval
from experiments.sweeps.labels import method_label
from experiments.sweeps.settings import in_order, instance_choices, levels_of
from experiments.sweeps.store import Record


def costs_table(cells: Sequence[Record]) -> Table:
    """Means over the runs with a plan. `no_plan` counts the others, if there are any."""
    problems, rows = sorted({cell["problem"] for cell in cells}), []
    for group, own in by_group(cells).items():
        choices = list(map(instance_choices, own))
        varied = [key for key, levels in levels_of(choices).items() if len(levels) > 1]
        costs: dict[tuple[Any, ...], dict[int, list[float | None]]] = defaultdict(lambda: defaultdict(list))
        for cell, chosen in zip(own, choices, strict=True) if varied else ():
            method = method_label(cell)
            for place, key in enumerate(varied):
                costs[place, chosen.get(key), method][cell["problem"]].append(cell["cost"])
        for place, level, method in sorted(costs, key=in_order):
            own_costs = costs[place, level, method]
            means = (_mean_cost(own_costs[problem]) for problem in problems)
            lacking = sum(each.count(None) for each in own_costs.values()) or None
            rows.append((group, varied[place], "not set" if level is None else str(level), method, *means, lacking))
    return Table("Costs", ("group", "setting", "value", "method", *(f"problem_{p}" for p in problems), "no_plan"), rows)


def _mean_cost(costs: Sequence[float | None]) -> float | None:
    known = [cost for cost in costs if cost is not None]
    return round(fmean(known), 2) if known else None


def savings_table(cells: Sequence[Record]) -> Table:
    """Each seed's mean counts once. Only a mean that proofs could move has a least and a most."""
    compared = (cell for cell in cells if cell.get("saving") is not None and not cell["is_reference"])
    rows = []
    for row, own in grouped_in_order(compared, lambda c: (c["group"], method_label(c), c["problem"])).items():
        seeds = grouped(own, lambda cell: cell["seed"]).values()
        savings, least, most = (
            [fmean(cell[name] for cell in same) for same in seeds]
            for name in ("saving", "saving_at_least", "saving_at_most")
        )
        ends = [None if math.isinf(end := fmean(each)) or least == most else end for each in (least, most)]
        shares = (*mean_interval(savings), max(cell["saving"] for cell in own), *ends)
        rows.append((*row, len(own), *map(percent, shares)))
    shares_named = ("mean_%", "low_%", "high_%", "largest_%", "mean_at_least_%", "mean_at_most_%")
    return Table("Savings", ("group", "against", "problem", "runs", *shares_named), rows)
