import pytest

from cpsat_planning import SolverWarning, solve
from cpsat_planning.solvers.exact import min_cost_flow
from cpsat_planning.solvers.exact.min_cost_flow import NetworkBuilder, prove_each_other, solve_network
from experiments import generate

INSTANCE = generate(orders=12, periods=6, full_loads=True, cost_shape="stationary")


def triangle(money=1, units=1):
    """Three units go from node 0 to node 2. Two of them fit on the cheap way, through node 1."""
    network = NetworkBuilder()
    network.add_nodes([0, 0, -3 * units])
    network.add_arcs([0, 1, 0], [1, 2, 2], [money, money, 3 * money], [2 * units, -1, -1])
    return network.build()


@pytest.mark.parametrize(("money", "units"), [(1, 1), (2**61, 1), (1, 2**61)])
def test_numbers_of_any_size_are_exact(money, units):
    network = triangle(money, units)
    flows, potentials = solve_network(network)
    assert flows == [2 * units, 2 * units, units] and prove_each_other(network, flows, potentials)


@pytest.mark.parametrize(
    ("flows", "potentials"),
    [([2, 2, 0], [0, 2, 3]), ([3, 3, 0], [0, 1, 2]), ([0, 0, 3], [0, 2, 3]), ([2, 2, 1], [0, 1, 2])],
    ids=["unbalanced", "over capacity", "a cheap arc unused", "a dear arc used"],
)
def test_a_false_proof_is_rejected(flows, potentials):
    assert prove_each_other(triangle(), [2, 2, 1], [0, 2, 3]) and not prove_each_other(triangle(), flows, potentials)


def test_a_flow_without_a_proof_gives_no_bound(monkeypatch):
    def with_one_more(network):
        flows, potentials = solve_network(network)
        return [flows[0] + 1, *flows[1:]], potentials

    monkeypatch.setattr(min_cost_flow, "solve_network", with_one_more)
    with pytest.warns(SolverWarning, match="without a proof"):
        assert solve(INSTANCE, 5, "polynomial").bound_source != "network-flow"


def test_both_libraries_give_the_same_optimum(monkeypatch):
    usual = solve(INSTANCE, 5, "polynomial")
    monkeypatch.setattr(min_cost_flow, "_MACHINE_INTEGERS", 0)
    assert solve(INSTANCE, 5, "polynomial").lower_bound == usual.lower_bound == usual.cost


@pytest.mark.slow
def test_a_large_network_is_solved_in_a_child_that_the_time_limit_ends():
    recipe = {"orders": 200, "vehicle_capacity": 999_983, "full_loads": True, "cost_shape": "stationary"}
    assert solve(generate(periods=130, **recipe), 5, "polynomial", 600).status == "optimal"
    stopped = solve(generate(periods=1000, **recipe), 5, "polynomial", 2)
    assert (stopped.status, stopped.stopped_by) == ("feasible", "time")
