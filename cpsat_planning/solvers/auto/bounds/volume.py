"""Finds good multipliers by Barahona and Anbil's volume algorithm."""

import time

import numpy as np

from cpsat_planning.solvers.auto.bounds.lagrangian import Multipliers, Relaxation
from cpsat_planning.solvers.auto.tuning import tuning_of


def improve_multipliers(
    relaxation: Relaxation, multipliers: Multipliers, seconds: float, step_size: float
) -> tuple[Multipliers, float]:
    """Steps from the best multipliers along an average of recent subgradients. Returns them and the last step size."""
    search, items, give_up = relaxation.search, relaxation.items, time.perf_counter() + seconds
    tuning, best, failures = tuning_of(search), relaxation.evaluate(multipliers), 0
    # Weights make a step move every multiplier by about the same amount for each vehicle's worth.
    sizes = items.loads / relaxation.arrays.load if relaxation.limits.shared else items.vehicles
    per_vehicle = np.full(len(multipliers.type2), len(multipliers.type2) / (sizes @ items.counts))
    weights = np.concatenate([sizes / items.counts, per_vehicle, tuning.fleet_weight * per_vehicle])
    point, direction = np.concatenate([multipliers.items, multipliers.type2, multipliers.fleet]), best.gradient
    while not search.done and time.perf_counter() < give_up and step_size > tuning.smallest_step_size:
        target, free = search.incumbent[1], np.where((point <= 0) & (direction < 0), 0.0, direction)
        if best.bound >= target or (norm := float(free @ (weights * free))) < 1e-12:
            break
        moved = np.maximum(0.0, point + step_size * (target - best.value) / norm * weights * free)
        trial = Multipliers(*np.split(moved, [len(sizes), -len(per_vehicle)]))
        found = relaxation.evaluate(trial)
        if found.value > best.value:
            best, multipliers, point, failures = found, trial, moved, 0
            if found.gradient @ (weights * direction) >= 0:
                step_size = min(tuning.largest_step_size, step_size * tuning.step_growth)
        elif (failures := failures + 1) == tuning.patience:
            step_size, failures = step_size * tuning.step_shrinkage, 0
        direction = direction + tuning.subgradient_weight * (found.gradient - direction)
    return multipliers, step_size
