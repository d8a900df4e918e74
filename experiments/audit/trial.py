"""One case of the audit: a witness, and several runs of `auto` that start from a slightly dearer plan."""

import contextlib
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cpsat_planning.errors import TooLargeError
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.solvers.formulation.searches import start_search
from cpsat_planning.solvers.methods import METHODS
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.options import Options, parse_options
from cpsat_planning.solvers.solve import run_search
from experiments.audit.cases import draw_case
from experiments.audit.witness import Witness, slightly_dearer
from experiments.crosscheck.engine import draw_tuning
from experiments.crosscheck.settings import draw_caps

_RUNS = ("as usual", "with small caps", "with coarse tuning", "as usual, again")
_FINDERS = ("heuristic", "heuristic", "cpsat", "highs", "auto")


def run_trial(seed: int) -> dict[str, Any]:
    """`outcomes` has the last source of a bound that each run reached, and `faults` what went wrong."""
    (instance, policy, plan, is_planted, keys), chance = draw_case(seed), random.Random(seed)
    seconds = 0.07 + (len(instance.orders) + 2 * instance.periods) / 2000
    METHODS["auto"].prepare()
    finder = "planted" if is_planted else chance.choice(_FINDERS[2:] if instance.rules else _FINDERS)
    results = [] if is_planted else _find_plan(instance, policy, finder, seconds)
    plan = next((result.plan for result in results if result.plan), plan)
    outcomes, faults = {}, list[str]()
    for name in _RUNS:
        options = parse_options(seconds, 2 if chance.random() < 0.1 else 1, chance.randrange(1000))
        if name == "with small caps":
            options = replace(options, caps=draw_caps(chance))
        elif name == "with coarse tuning":
            options = replace(options, parameters=draw_tuning(chance))
        if witness := audit(instance, policy, plan, options):
            if is_planted and witness.plan is not plan:
                faults.append(f"{name}: it found a plan cheaper than the planted optimum")
            plan, outcomes[name] = witness.plan, _furthest(witness)
            faults += [f"{name}: {fault}" for fault in witness.faults]
    faults += [fault for result in results for fault in _contradictions(result, plan)]
    case = {"seed": seed, "problem": policy.value, "witness": finder}
    return case | {"outcomes": outcomes, "faults": faults, "covered": keys * len(outcomes)}


def audit(instance: Instance, policy: Policy, plan: Plan, options: Options) -> Witness | None:
    """One run of `auto` against this plan, which must have no waste. None if no dearer plan is found to start from."""
    if (start := slightly_dearer(instance, policy, plan, random.Random(options.seed))) is None:
        return None
    search = start_search(instance, policy, options)
    search.offer(start)
    witness = Witness(search, plan)
    run_search(search, METHODS["auto"])
    witness.faults += search.faults.contradictions.values()
    return witness


def _find_plan(instance: Instance, policy: Policy, finder: str, seconds: float) -> list[Result]:
    """The finder's result and, if that has no plan, the heuristic's. These searches start from no plan of ours."""
    results = list[Result]()
    for method in dict.fromkeys((finder, finder if instance.rules else "heuristic")):
        if not any(result.plan for result in results):
            with contextlib.suppress(TooLargeError):
                search = start_search(instance, policy, parse_options(seconds, workers=1))
                results.append(run_search(search, METHODS[method]))
    return results


def _contradictions(result: Result, witness: Plan) -> Iterator[str]:
    cost = check(result.instance, result.problem, witness).cost or 0
    if result.status is Status.INFEASIBLE:
        yield f"{result.method}: the status is infeasible, but the witness is valid"
    elif (result.lower_bound or 0) > cost:
        yield f"{result.method}: the bound {result.lower_bound} is above the witness's cost of {cost}"


def _furthest(witness: Witness) -> str:
    return max(witness.sources, key=list(BoundSource).index, default="trivial")
