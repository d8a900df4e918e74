"""Limits that leave out no plan for being wasteful, since a user's own constraint may call for the waste."""

import math
from itertools import accumulate

from cpsat_planning.problem.instance import Instance
from cpsat_planning.solvers.presolve.domains import Domains, vehicles_due

_ROOM_FACTOR = 4  # times what all orders need. Most instances cannot make or hire that much, so no cap is reached


def wide_domains(instance: Instance, most_stock: int, most_vehicles: int, most_held: int) -> Domains:
    """Every plan that keeps to these three numbers in each period."""
    shipped = [min(total, instance.demand) for total in accumulate(instance.unit_supply)]
    stock = [min(most_stock, most) for most in _possible_stock(instance)]
    held = [min(most_held, total) for total in accumulate(instance.type2_arrivals)]
    vehicles = [min(most_vehicles, most) for most in instance.dispatch_capacity or [most_vehicles] * instance.periods]
    return Domains(shipped, stock, vehicles, vehicles, list(map(min, vehicles, held)), held)


def domains_for_rules(instance: Instance, spare_amount: int, spare_vehicles: int) -> tuple[Domains, float]:
    """Also the least that a plan beyond them costs, which limits any bound. It is infinite if there is no such plan."""
    needed, arrived = sum(vehicles_due(instance)), list(accumulate(instance.type2_arrivals))
    stock = _ROOM_FACTOR * max(instance.demand, instance.opening_stock) + spare_amount
    held = min(arrived[-1], _ROOM_FACTOR * needed + spare_amount)
    vehicles = 2 * needed + spare_vehicles + held
    costs, dispatch, beyond = instance.whole_costs, instance.dispatch_capacity, [math.inf]
    for t, possible in enumerate(_possible_stock(instance)):
        if possible > stock:  # guard: stock-beyond-cap-limits-bound
            beyond.append(costs.holding[t].units(stock + 1))
        if arrived[t] > held:  # guard: type2-beyond-cap-limits-bound
            beyond += [costs.waiting[t].units(held + 1), costs.type2[t].units(held + 1)]
        if not dispatch or dispatch[t] > vehicles:  # guard: vehicles-beyond-cap-limit-bound
            beyond.append(costs.type1[t].units(vehicles - held + 1))
    return wide_domains(instance, stock, vehicles, held), min(beyond)


def _possible_stock(instance: Instance) -> list[int]:
    stock = [made - gone for made, gone in zip(accumulate(instance.unit_supply), instance.required_by, strict=True)]
    return [max(0, min(pair)) for pair in zip(stock, instance.storage_capacity or stock, strict=True)]
