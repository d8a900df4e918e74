"""One case of the crosscheck: every method that applies, judged against the enumerated optimum."""

import os
import random
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import IO, Any

from cpsat_planning.errors import InputError, RuleError, TooLargeError
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.result import Result, Status
from cpsat_planning.problem.variants.own_rules import Rule
from cpsat_planning.solvers.methods import METHODS, Method
from cpsat_planning.solvers.runtime.options import ENCODINGS, Options, parse_options
from cpsat_planning.solvers.runtime.search import Search
from cpsat_planning.solvers.solve import new_search, run_search
from experiments.crosscheck.cases import MOST_TABULATED_DEMAND, draw_case
from experiments.crosscheck.conflicts import judge_conflict
from experiments.crosscheck.engine import AUTO_VARIANTS, EarlyHalt, Variant, draw_tuning, steps_with_variants
from experiments.crosscheck.rules import least_cost
from experiments.crosscheck.settings import covered_by, draw_caps, draw_cpsat_parameters

_WITH_PARAMETERS = {f"{name} with parameters": METHODS[name] for name in ("cpsat", "model1")}
CHECKED_METHODS = METHODS | AUTO_VARIANTS | _WITH_PARAMETERS
# A run that its limit ends is judged like any other. The heuristic always runs until then.
_SECONDS = {"heuristic": 0.01, "auto": 0.15} | dict.fromkeys(
    (
        f"auto's {part}"
        for part in ("band prices", "split problem", "item models", "relaxed problems", "neighbourhoods")
    ),
    0.03,
)
_USUAL_SECONDS = 0.3
_SECONDS_WITH_VARIANTS = 0.1
# With variants, SCIP often overruns its limit by seconds above this, far beyond where its answers count.
_MOST_DEMAND_FOR_SCIP = 10**8
_START_SHARE = 0.15  # of the solves start from an earlier one's plan, whose cost narrows the domains
_BASELINE_SEEDS = 7  # a baseline gives no bound, so one case in so many will do
_FOR_EVERY_VARIANT = ("auto", "cpsat", "model1", "highs", "scip")


def run_trial(seed: int) -> dict[str, Any]:
    """`outcomes` has each method's status, and `faults` a sentence for each thing that went wrong.

    `covered` has each solve's keys, the caps and steps that it reached, and the parameters that it gave CP-SAT.
    """
    (instance, policy, keys, rule), chance = draw_case(seed), random.Random(seed)
    exact = rule.optimum(policy) if rule else least_cost(instance, policy)
    best, judge = None if exact is None else float(exact), cache(partial(judge_conflict, instance, policy))
    outcomes, faults, covered, plans = {}, list[str](), list[str](), list[Plan]()
    for name, method in CHECKED_METHODS.items():
        if not _applies(method, instance, policy) or (method.is_baseline and seed % _BASELINE_SEEDS):
            continue
        method.prepare()
        options = _draw_options(chance, name, method)
        if keys:  # there `auto` seldom ends before its limit without a proof, since neighbourhoods never run out
            options = replace(options, time_limit=min(options.time_limit, _SECONDS_WITH_VARIANTS))
        start = chance.choice(plans) if plans and chance.random() < _START_SHARE else None
        try:
            search = new_search(instance, policy, options, method, start)
            if method.name == "auto" and chance.random() < 0.15:
                search.observer = EarlyHalt(chance)
            result, found = _attempt(search, method, best)
        except Exception as error:
            if not _is_fair_refusal(error, method, instance):
                outcomes[name] = "error"
                faults.append(f"{name}: it raised {type(error).__name__}: {error}")
            continue
        plans += [result.plan] if result.plan else []
        checks, flaws = judge(result.conflict) if result.conflict else ((), ())
        outcomes[name] = "solver failed" if search.faults.failures else result.status.value
        faults += [f"{name}: {fault}" for fault in (*found, *flaws)]
        parameters = options.parameters if name in _WITH_PARAMETERS and not search.faults else {}
        covered += [*keys, *checks, *steps_with_variants(search), *covered_by(search.caps, parameters)]
    case = {"seed": seed, "problem": policy.value, "optimum": best}
    return case | {"outcomes": outcomes, "faults": faults, "covered": covered}


def _is_fair_refusal(error: Exception, method: Method, instance: Instance) -> bool:
    """Numbers may be too large. A method that need not take every variant may name one that does."""
    if isinstance(error, TooLargeError) or (isinstance(error, RuleError) and "15 digits" in str(error)):
        return True
    may_refuse = instance.has_variant_keys and method.name not in _FOR_EVERY_VARIANT
    named = set(re.findall(r"[\w-]+", str(error).partition("; use ")[2]))
    return may_refuse and isinstance(error, InputError) and not named.isdisjoint(_FOR_EVERY_VARIANT)


def _applies(method: Method, instance: Instance, policy: Policy) -> bool:
    if isinstance(method, Variant):
        return method.suits(Search(instance, policy, parse_options()))
    if method.name == "scip" and instance.has_variant_keys and instance.demand > _MOST_DEMAND_FOR_SCIP:
        return False
    if method.lacks and method.lacks(instance, policy):
        return False
    tabulates = method.pooled_only or method.name == "model1"
    return method.supports(policy) and not (tabulates and instance.demand > MOST_TABULATED_DEMAND)


def _draw_options(chance: random.Random, name: str, method: Method) -> Options:
    workers = 2 if method.parallel and chance.random() < 0.2 else 1
    options = parse_options(_SECONDS.get(name, _USUAL_SECONDS), workers, chance.randrange(1000))
    if method.compact and chance.random() < 0.3:
        encoding = chance.choice([encoding for encoding in ENCODINGS if encoding != "element"])
        options = parse_options(options.time_limit, workers, options.seed, encoding, chance.choice(((), "all")))
    if chance.random() < 0.6:
        options = replace(options, caps=draw_caps(chance))
    if chance.random() < 0.1 and method.constructs:
        options = replace(options, work_limit=10 ** chance.uniform(-3, -1))
    if name in _WITH_PARAMETERS:
        return replace(options, parameters=draw_cpsat_parameters(chance))
    if method.name == "auto" and chance.random() < 0.5:
        return replace(options, parameters=draw_tuning(chance))
    return options


def _attempt(search: Search, method: Method, best: float | None) -> tuple[Result, list[str]]:
    parameters = search.options.parameters
    with _captured_output() as output:
        result = run_search(search, method)
        output.seek(0)
        chatter = [f"it printed {text[:200]!r}"] if (text := output.read()) else []
    chatter = [] if parameters.get("log_search_progress") else chatter
    instance = search.scaling.original
    is_limited = bool(instance.storage_capacity or instance.dispatch_capacity or instance.rules)
    must_end = not is_limited and (best is None or method.constructs or (search.remaining and not parameters))
    must_end = must_end and (best is None or method.name != "rolling")  # which may see an order too late
    silence = ["it gave no answer, and not for lack of time"] if must_end and result.status is Status.UNKNOWN else []
    # The product survives a contradiction, but one inside the limits of trust shows that the limits are wrong.
    contradictions = search.faults.contradictions.values()
    return result, [*silence, *find_faults(result, best, instance.rules), *contradictions, *chatter]


def find_faults(result: Result, best: float | None, rules: Sequence[Rule] = ()) -> Iterator[str]:
    """`best` is the true optimum, or None where there is no plan."""
    if result.status is not Status.UNKNOWN and (best is None) != (result.status is Status.INFEASIBLE):
        yield f"the status is {result.status}, but the optimum is {best}"
    if result.status is Status.INFEASIBLE and not (result.shortfall or result.conflict):
        yield "it names no cause of the infeasibility"
    if best is None:
        return
    if result.lower_bound is not None and result.lower_bound > best:
        yield f"the lower bound {result.lower_bound}, from {result.bound_source}, is above the optimum {best}"
    if result.status is Status.OPTIMAL and result.cost != best:
        yield f"it calls a cost of {result.cost} optimal, but the optimum is {best}"
    if result.plan is not None:
        report = check(result.instance, result.problem, result.plan, rules)
        if not report.valid or report.cost != result.cost:
            yield "its plan fails the checker"
        elif result.cost is not None and result.cost < best:
            yield f"its plan costs {result.cost}, so the enumerated optimum {best} is wrong"


@contextmanager
def _captured_output() -> Iterator[IO[bytes]]:
    """At the level of file descriptors, which is where C++ libraries write."""
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    with tempfile.TemporaryFile() as output:
        try:
            for stream in saved:
                os.dup2(output.fileno(), stream)
            yield output
        finally:
            for stream, original in saved.items():
                os.dup2(original, stream)
                os.close(original)
