"""Makes the search of an instance, with its own rules compiled."""

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.presolve.common_divisors import Scaling
from cpsat_planning.solvers.presolve.domains import Domains
from cpsat_planning.solvers.runtime.bound_sources import SolverFaults
from cpsat_planning.solvers.runtime.options import Options
from cpsat_planning.solvers.runtime.search import Search


def start_search(
    subject: Instance | Scaling,
    policy: Policy,
    options: Options,
    faults: SolverFaults | None = None,
    domains: Domains | None = None,
) -> Search:
    """`domains` are for the rules' variables, in place of the search's own."""
    search = Search(subject, policy, options, faults)
    if search.instance.rules:
        from cpsat_planning.solvers.formulation.own_rules import compile_rules

        search.adopt_rules(compile_rules(search.instance, domains or search.rule_domains[0]))
    return search
