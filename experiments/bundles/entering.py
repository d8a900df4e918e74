"""Checks someone's plan against a bundle, and enters it wherever it is the best known."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from filelock import FileLock

from cpsat_planning.errors import InputError, located, quote, refuse_unknown
from cpsat_planning.io.files import check_writable, read_bytes, write_atomically, writing
from cpsat_planning.io.results import parse_plan, read_result_document
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, parse_policy
from experiments.bundles import best_known
from experiments.bundles.cases import BestPlan, Case, refuted_claims
from experiments.bundles.files import inside, plan_path, plan_text
from experiments.bundles.verifying import Verified, require_bundle, verify_bundle

_LOCK = "bundle.lock"


@dataclass(frozen=True)
class Entry:
    """`case` is as it was before. `improved` has the cases, as they now are, for which the plan is the best known."""

    case: Case
    cost: float | None
    violations: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    improved: list[Case] = field(default_factory=list)


def enter_plan(bundle: Path, name: str, file: Path, problem: str | None, finder: str | None) -> Entry:
    """With no `finder`, the plan is only judged. Its cost is the checker's, and any bound in its file is ignored."""
    require_bundle(bundle)
    with located(file):
        document = read_result_document(file, problem)
        plan = parse_plan(document)
        if (stated := problem or document.get("problem")) is None:
            raise InputError("the file does not say which problem the plan is for; give --problem")
    policy = parse_policy(stated)
    if finder is None:
        return _judge(_sound(bundle), _instance_path(bundle, name), policy, plan, "")
    with _locked(bundle):
        found = _sound(bundle)
        entry = _judge(found, _instance_path(bundle, name), policy, plan, finder)
        if improved := {str(case): case for case in entry.improved}:
            table = best_known.table_text([improved.get(str(case), case) for case in found.cases], found.rows)
            plans = {plan_path(case): plan_text(case) for case in entry.improved}
            _write_all_or_none(bundle, plans | {best_known.FILE_NAME: table})
    return entry


def _sound(bundle: Path) -> Verified:
    if (found := verify_bundle(bundle)).faults:
        raise InputError(f"{bundle}: it has faults, which `verify` lists; mend them first. One is {found.faults[0]}")
    return found


def _instance_path(bundle: Path, name: str) -> str:
    """From its path in the bundle or from here, or from its name alone."""
    path = Path(name)
    if len(path.parts) > 1 and path.parent != Path("instances"):
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(bundle))).as_posix()
    return f"instances/{path.name.removesuffix('.json')}.json"


def _judge(found: Verified, path: str, problem: Policy, plan: Plan, finder: str) -> Entry:
    refuse_unknown([path], found.instances, "an instance of the bundle")
    instance, cases = found.instances[path], {case.problem: case for case in found.cases if case.instance == path}
    if problem not in cases:
        known = ", ".join(str(each.value) for each in cases)
        raise InputError(f"{quote(path)}: the bundle has no Problem {problem.value} for it, only {known}")
    report = check(instance, problem, plan)
    if not report or report.cost is None:
        return Entry(cases[problem], report.cost, violations=list(map(str, report.violations)))
    best = BestPlan(plan, report.cost, (finder,))
    if refuted := list(refuted_claims(instance, problem, best, list(cases.values()))):
        return Entry(cases[problem], best.cost, contradictions=refuted)
    improved = [
        replace(case, best=best._replace(earlier=(*old.earlier, (old.cost, old.found_by)) if old else ()))
        for case in cases.values()
        if ((old := case.best) is None or best.cost < old.cost) and check(instance, case.problem, best.plan)
    ]
    return Entry(cases[problem], best.cost, improved=improved)


@contextmanager
def _locked(bundle: Path) -> Iterator[None]:
    """Two entries at once would each write a table without the other's plan."""
    with located(bundle / _LOCK):
        lock = FileLock(inside(bundle, _LOCK))
    with writing(bundle), lock:
        yield


def _write_all_or_none(bundle: Path, texts: Mapping[str, str]) -> None:
    before: dict[Path, bytes | None] = {}
    for name in texts:
        check_writable(path := inside(bundle, name))
        before[path] = read_bytes(path) if path.exists() else None
    try:
        for path, text in zip(before, texts.values(), strict=True):
            write_atomically(path, text)
    except BaseException:
        for path, content in before.items():
            if content is None:
                path.unlink(missing_ok=True)
            elif read_bytes(path) != content:
                write_atomically(path, content)
        raise
