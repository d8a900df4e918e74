"""Finds good prices by Barahona and Anbil's volume algorithm."""

import time

import numpy as np

from cpsat_planning.solvers.auto.bounds.lagrangian import Prices, Relaxation

_BLEND = 0.13
_FLEET_WEIGHT = 0.1
_PATIENCE = 4
_SLOWEST_PACE = 1e-4


def improve_prices(relaxation: Relaxation, prices: Prices, seconds: float, pace: float) -> tuple[Prices, float]:
    """Steps from the best prices so far along an average of recent subgradients. Returns them and the last pace."""
    search, items, give_up = relaxation.search, relaxation.items, time.perf_counter() + seconds
    best, failures = relaxation.evaluate(prices), 0
    # Weights make a step move every price by about the same amount for each vehicle's worth.
    sizes = items.loads / relaxation.plant.load if relaxation.limits.shared else items.vehicles
    per_vehicle = np.full(len(prices.type2), len(prices.type2) / (sizes @ items.counts))
    weights = np.concatenate([sizes / items.counts, per_vehicle, _FLEET_WEIGHT * per_vehicle])
    point, direction = np.concatenate([prices.items, prices.type2, prices.fleet]), best.gradient
    while not search.done and time.perf_counter() < give_up and pace > _SLOWEST_PACE:
        target, free = search.incumbent[1], np.where((point <= 0) & (direction < 0), 0.0, direction)
        if best.bound >= target or (norm := float(free @ (weights * free))) < 1e-12:
            break
        moved = np.maximum(0.0, point + pace * (target - best.value) / norm * weights * free)
        trial = Prices(*np.split(moved, [len(sizes), -len(per_vehicle)]))
        found = relaxation.evaluate(trial)
        if found.value > best.value:
            best, prices, point, failures = found, trial, moved, 0
            pace = min(2.0, pace * (1.2 if found.gradient @ (weights * direction) >= 0 else 1.0))
        elif (failures := failures + 1) == _PATIENCE:
            pace, failures = pace * 0.65, 0
        direction = direction + _BLEND * (found.gradient - direction)
    return prices, pace
