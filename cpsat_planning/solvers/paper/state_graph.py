"""Algorithm 1's state graph, built forwards in plain Python: a witness that shares no code with the kernels."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from cpsat_planning.errors import InputError, TooLargeError
from cpsat_planning.problem.completion import allocate_by_deadline, plan_without_waste
from cpsat_planning.problem.cost import to_decimal
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, applicable_policy
from cpsat_planning.solvers.presolve.assumptions import broken_assumptions

MOST_TRANSITIONS = 500_000


class State(NamedTuple):
    """The paper's (t, π, σ, w)."""

    period: int
    made: int
    shipped: int
    held: int


@dataclass(frozen=True)
class StateGraph:
    """`graph` has the states that lie on some plan; an edge's `cost` is its period's. `path` is a shortest one."""

    graph: "nx.DiGraph[State]"
    path: tuple[State, ...]
    cost: float
    plan: Plan


def build_state_graph(instance: Instance, problem: int | str) -> StateGraph:
    policy = applicable_policy(instance, problem)
    if not policy.pools_orders:
        raise InputError("problem: Algorithm 1 covers Problems 1 and 5 only")
    if broken := broken_assumptions(instance, policy):
        raise InputError(f"Algorithm 1 assumes {broken}, which is not so here; solve it with auto or cpsat")
    if shortfall := find_shortfall(instance):
        raise InputError(f"the instance has no plan. {shortfall}")
    start, end = State(0, 0, 0, 0), State(instance.periods, instance.demand, instance.demand, 0)
    graph: nx.DiGraph[State] = nx.DiGraph()
    layer, tried = {start}, 0
    for _ in range(instance.periods):
        for state in layer:
            for successor, units, type2 in _moves(instance, policy, state):
                if (tried := tried + 1) > MOST_TRANSITIONS:
                    raise TooLargeError(f"the state graph has over {MOST_TRANSITIONS:,} transitions; use the method dp")
                if not graph.has_edge(state, successor) or units < graph.edges[state, successor]["units"]:
                    cost = float(to_decimal(units, instance.decimals))
                    graph.add_edge(state, successor, units=units, cost=cost, type2=type2)
        layer = {successor for state in layer if state in graph for successor in graph.successors(state)}
    graph.remove_nodes_from(set(graph) - nx.ancestors(graph, end) - {end})
    path = nx.shortest_path(graph, start, end, weight="units")
    shipments = allocate_by_deadline(instance, (after.shipped - before.shipped for before, after in pairwise(path)))
    plan = plan_without_waste(instance, policy, shipments, [graph.edges[edge]["type2"] for edge in pairwise(path)])
    length = sum(graph.edges[edge]["units"] for edge in pairwise(path))
    return StateGraph(graph, tuple(path), float(to_decimal(length, instance.decimals)), plan)


def _moves(instance: Instance, policy: Policy, state: State) -> Iterator[tuple[State, int, int]]:
    t = state.period
    type1, type2, holding, waiting = (costs[t] for costs in instance.whole_costs)
    at_hand = state.held + instance.type2_arrivals[t]
    least_shipped = max(state.shipped, instance.due_by[t])
    most_made = min(instance.demand, state.made + instance.production_capacity[t])
    for made in range(max(state.made, least_shipped), most_made + 1):
        for shipped in range(least_shipped, made + 1, instance.vehicle_capacity if policy.full_loads else 1):
            vehicles = instance.vehicles_for(shipped - state.shipped)
            for used in range(min(vehicles, at_hand) + 1):
                hire = type1.units(vehicles - used) + type2.units(used) + holding.units(made - shipped)
                for held in range(min(at_hand - used, instance.demand - shipped) + 1):
                    yield State(t + 1, made, shipped, held), hire + waiting.units(held), used
