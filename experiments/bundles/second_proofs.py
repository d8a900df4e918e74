"""Solves a bundle's proved cases again, each by a method that is independent of all that proved it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from cpsat_planning.errors import InputError, quote, suggest
from cpsat_planning.problem.instance import Instance
from cpsat_planning.solvers.methods import METHODS, Method
from cpsat_planning.solvers.runtime.bound_sources import SOLVER_NAMES, BoundSource
from cpsat_planning.solvers.runtime.options import parse_options
from experiments.bundles.cases import NO_PLAN, SHORTFALL, TRIVIAL, Case, Proof, figure
from experiments.sweeps.consistency import brief_error
from experiments.sweeps.executors import run_locally
from experiments.sweeps.runs import Run, Subject
from experiments.sweeps.store import FAILED, Record

DEFAULT_METHODS = ("highs", "scip", "cpsat", "dp", "auto")
MEMORY_LIMIT_MB = 4000
# Each of these builds on the one before, so they count as one.
_RELAXATIONS = frozenset({BoundSource.LINEAR_RELAXATION, BoundSource.LAGRANGIAN_RELAXATION, BoundSource.LABEL_SEARCH})
_OWN_ENGINES = dict.fromkeys(("dp", "algorithm1", "algorithm1-pruned"), frozenset({BoundSource.RECURSION}))
# These run auto's steps, in which the relaxations narrow what a general solver is given.
_OWN_ENGINES |= dict.fromkeys(("auto", "heuristic", "hierarchical", "myopic"), _RELAXATIONS)


@dataclass
class SecondProofs:
    """`confirmed` has each case's second proof, and `unconfirmed` the reason that it has none."""

    confirmed: dict[str, str] = field(default_factory=dict)
    unconfirmed: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def engines_of(proofs: Iterable[Proof]) -> set[str]:
    """The sources of bounds on which the proofs rest. Proofs are independent if they share none."""
    engines: set[str] = set()
    for method, source, _ in proofs:
        engines |= _engines_always_in(method) | (_RELAXATIONS if source in _RELAXATIONS else {source})
    return engines


def _engines_always_in(method: str) -> set[str]:
    solver = METHODS[method].solver if method in METHODS else None
    return {solver} if solver else set(_OWN_ENGINES.get(method, ()))


def built_in_methods(names: Sequence[str]) -> list[Method]:
    for name in names:
        if name not in METHODS:
            raise InputError(
                f"--method: {quote(name)} is no built-in method, so proves nothing; {suggest(name, METHODS)}"
            )
    return [METHODS[name] for name in dict.fromkeys(names or DEFAULT_METHODS)]


def solve_again(
    instances: Mapping[str, Instance],
    cases: Sequence[Case],
    methods: Sequence[Method],
    time_limit: float,
    jobs: int,
    tell: Callable[[str], None],
) -> SecondProofs:
    """The methods take turns on the cases that are still open. None is given the bundle's plan or bound."""
    found, subjects = SecondProofs(), {path: Subject(path, "file", {}, each) for path, each in instances.items()}
    left = {str(case): case for case in cases if case.is_proved and not {TRIVIAL, SHORTFALL} & set(case.proofs)}
    attempts: dict[str, list[str]] = {name: [] for name in left}
    for method in methods:
        turn = [case for case in left.values() if _may_be_independent(method, case)]
        runs = [_run(subjects[case.instance], case, method, time_limit) for case in turn]
        by_run = {run.key: case for run, case in zip(runs, turn, strict=True)}
        if runs:
            tell(f"Solving again with {method.name}, for up to {time_limit:g} s each: {len(runs):,} of the cases.")
        with closing(run_locally(runs, jobs)) as results:
            for run, record in results:
                name = str(case := by_run[run.key])
                if fault := _fault(case, record):
                    found.faults.append(f"{left.pop(name)}: {fault}")
                elif shortcoming := _shortcoming(case, record):
                    attempts[name].append(f"{method.name} {shortcoming}")
                else:
                    found.confirmed[str(left.pop(name))] = str(Proof(method.name, record["bound_source"]))
    for name, case in left.items():
        found.unconfirmed[name] = "; ".join(attempts[name]) or f"no method is independent of {case.proved_by}"
    return SecondProofs(dict(sorted(found.confirmed.items())), found.unconfirmed, sorted(found.faults))


def _may_be_independent(method: Method, case: Case) -> bool:
    has_proved = any(proof.method == method.name for proof in case.proofs)
    shares_engine = _engines_always_in(method.name) & engines_of(case.proofs)
    return method.supports(case.problem) and not has_proved and not shares_engine


def _run(subject: Subject, case: Case, method: Method, time_limit: float) -> Run:
    # Each general solver is a step of auto, under the name of its bound's source.
    skipped = sorted(map(str, engines_of(case.proofs) & SOLVER_NAMES.keys())) if method.name == "auto" else []
    options = parse_options(time_limit, workers=1, parameters={"skip": skipped} if skipped else {})
    return Run("", subject, case.problem, method, options, MEMORY_LIMIT_MB)


def _bound(record: Record) -> float:
    return 0 if record["status"] in FAILED else NO_PLAN if record["status"] == "infeasible" else record["lower_bound"]


def _fault(case: Case, record: Record) -> str | None:
    method, cost = record["method"], record["cost"]
    if cost is not None and cost < case.lower_bound:
        return f"{method} found a valid plan of cost {figure(cost)}, which contradicts {case.claim}"
    if _bound(record) > case.lower_bound:
        return f"{method} gave a lower bound of {figure(_bound(record))}, though the plan costs {figure(case.cost)}"
    return None


def _shortcoming(case: Case, record: Record) -> str | None:
    """A bound that meets the bundle's checked plan is a proof, whether or not the method found such a plan itself."""
    if record["status"] in FAILED:
        return f"ended as {record['status']} ({brief_error(record)})"
    if _bound(record) < case.lower_bound:
        return f"reached a bound of {figure(_bound(record))}"
    if engines_of([Proof(record["method"], record["bound_source"])]) & engines_of(case.proofs):
        return f"proved it by {record['bound_source']}, which is not independent"
    return None
