"""A minimum-cost flow and its node potentials, in whole numbers. Neither counts until each has proved the other."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpsat_planning.solvers.backends import processes
from cpsat_planning.solvers.runtime import work as rates
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.workers import WorkerFailure

UNLIMITED = -1
# OR-Tools holds the GIL until its flow is solved, so a network that takes over about 0.1 s goes to a child process.
_MOST_ARCS_IN_PROCESS = 15_000
_MACHINE_INTEGERS = 2**62


class Network(NamedTuple):
    """A node's supply is what flows out of it less what flows in. The other arrays are by arc."""

    supplies: NDArray[np.int64]
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    costs: NDArray[np.int64]
    capacities: NDArray[np.int64]


class OptimalFlow(NamedTuple):
    """Along an arc with room to spare, the potential rises by at most the arc's cost."""

    flows: list[int]
    potentials: list[int]
    cost: int


class NetworkBuilder:
    def __init__(self) -> None:
        self._supplies: list[int] = []
        self._arcs: list[NDArray[np.int64]] = []

    def add_nodes(self, supplies: list[int]) -> NDArray[np.int64]:
        self._supplies += supplies
        return np.arange(len(self._supplies) - len(supplies), len(self._supplies), dtype=np.int64)

    def add_arcs(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike, capacities: ArrayLike = UNLIMITED) -> None:
        """Each argument has a number for every arc, or one for all."""
        columns = (np.atleast_1d(np.asarray(column, np.int64)) for column in (tails, heads, costs, capacities))
        self._arcs.append(np.stack(np.broadcast_arrays(*columns)))

    def build(self) -> Network:
        """The first node's supply is set to balance the others."""
        supplies = np.array([-sum(self._supplies[1:]), *self._supplies[1:]], np.int64)
        return Network(supplies, *np.concatenate(self._arcs, axis=1))


def flow_work(arcs: int) -> float:
    return rates.FLOW_CALL + rates.FLOW_ARC * float(arcs**1.5)


def optimal_flow(search: Search, network: Network) -> OptimalFlow | None:
    """None if the search ends first, or on a fault. The work is counted beforehand, as half a flow is of no use."""
    search.spend(flow_work(len(network.tails)))
    if search.done:
        return None
    try:
        if len(network.tails) <= _MOST_ARCS_IN_PROCESS:
            flows, potentials = solve_network(network)
        else:
            with processes.solver_process(__name__) as worker:
                flows, potentials = worker.call(solve_network, network, cancelled=lambda: search.done)
    except WorkerFailure as failure:
        if failure.kind != "cancelled":
            search.note(f"The network flow gave no answer: {failure}.")
        return None
    if not prove_each_other(network, flows, potentials):  # guard: flow-is-certified
        search.faults.failures[BoundSource.NETWORK_FLOW] = "The network flow ended without a proof that it is optimal"
        return None
    return OptimalFlow(flows, potentials, int(network.costs.astype(object) @ np.array(flows, object)))


def prove_each_other(network: Network, flows: list[int], potentials: list[int]) -> bool:
    """Feasibility and complementary slackness, in Python's integers, which cannot overflow."""
    excess, holds = network.supplies.tolist(), True
    for tail, head, cost, capacity, flow in zip(*(column.tolist() for column in network[1:]), flows, strict=True):
        excess[tail] -= flow
        excess[head] += flow
        reduced_cost = cost + potentials[tail] - potentials[head]
        holds &= flow >= 0 and (capacity == UNLIMITED or flow <= capacity)
        holds &= (reduced_cost >= 0 or flow == capacity) and (reduced_cost <= 0 or flow == 0)
    return holds and not any(excess)


def solve_network(network: Network) -> tuple[list[int], list[int]]:
    """The flows and the potentials. The network must have an optimal flow."""
    flows = _by_cost_scaling(network) or _by_network_simplex(network)
    return flows, _potentials(network, np.array(flows, object))


def _by_cost_scaling(network: Network) -> list[int] | None:
    """None where 64 bits may not be enough."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    supplies, tails, heads, costs, capacities = network
    # No arc of a basic flow carries more than this.
    ample = sum(supplies[supplies > 0].tolist()) + sum(capacities[capacities > 0].tolist())
    most_arcs_at_a_node = int(np.bincount(np.concatenate([tails, heads])).max())
    if max(ample * (most_arcs_at_a_node + 1), int(abs(costs).max()) * 8 * (len(supplies) + 1)) >= _MACHINE_INTEGERS:
        return None
    solver = SimpleMinCostFlow()
    limits = np.where(capacities == UNLIMITED, ample, capacities)
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, limits, costs)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    return solver.flows(arcs).tolist() if solver.solve() == solver.OPTIMAL else None


def _by_network_simplex(network: Network) -> list[int]:
    """Far slower, but for numbers of any size."""
    import networkx

    graph: Any = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"demand": -supply}) for node, supply in enumerate(network.supplies.tolist()))
    arcs = list(enumerate(zip(*(column.tolist() for column in network[1:]), strict=True)))
    for arc, (tail, head, cost, capacity) in arcs:
        graph.add_edge(tail, head, arc, weight=cost, **({} if capacity == UNLIMITED else {"capacity": capacity}))
    flows = networkx.network_simplex(graph)[1]
    return [flows[tail][head][arc] for arc, (tail, head, _, _) in arcs]


def _potentials(network: Network, flows: NDArray[Any]) -> list[int]:
    """Neither library gives them. They are shortest distances in the residual network, by Bellman and Ford."""
    nodes, forward, backward = len(network.supplies), flows != network.capacities, flows > 0
    tails = np.concatenate([network.tails[forward], network.heads[backward]])
    heads = np.concatenate([network.heads[forward], network.tails[backward]])
    kind = np.int64 if nodes * int(abs(network.costs).max()) < _MACHINE_INTEGERS else object
    costs = np.concatenate([network.costs[forward], -network.costs[backward]]).astype(kind)
    distances = np.zeros(nodes, kind)
    for _ in range(nodes):
        through_arc = distances[tails] + costs
        if not (shorter := through_arc < distances[heads]).any():
            break
        np.minimum.at(distances, heads[shorter], through_arc[shorter])
    return [int(distance) for distance in distances]
