"""Picks each case's best plan and best bound from stored runs, and writes them as a bundle."""

import json
import secrets
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.files import write_atomically, writing
from cpsat_planning.io.instances import instance_document, load_instance
from cpsat_planning.io.results import load_plan
from cpsat_planning.problem.checker import check
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Plan
from cpsat_planning.problem.policy import Policy, relaxes
from cpsat_planning.problem.result import is_own_bound
from experiments.bundles import best_known
from experiments.bundles.cases import NO_PLAN, SHORTFALL, TRIVIAL, BestPlan, Case, Proof, contradictions_among
from experiments.bundles.files import INDEX, Listing, compact_json, index_text, plan_path, plan_text
from experiments.bundles.names import instance_paths
from experiments.sweeps.cells import read_cells
from experiments.sweeps.runs import fingerprint_of
from experiments.sweeps.store import Record, stored_files
from experiments.sweeps.view import View


@dataclass
class Collected:
    """`left_out` counts runs by the reason. With `contradictions`, nothing was written."""

    cases: list[Case] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    contradictions: list[str] = field(default_factory=list)


def write_bundle(folders: Sequence[Path], out: Path) -> Collected:
    collected, listings = Collected(), []
    by_instance = _usable_cells(folders, collected.left_out)
    paths = instance_paths({fingerprint: cells[0] for fingerprint, cells in by_instance.items()})
    with _draft_of(out) as draft:
        for fingerprint, path in sorted(paths.items(), key=lambda pair: pair[1]):
            cells = by_instance[fingerprint]
            instance = _stored_instance(cells[0])
            cases = _cases(path, instance, cells)
            collected.cases += cases
            collected.contradictions += contradictions_among(instance, cases)
            listings.append(Listing(path, fingerprint, cases, _distinct([_origin(cell) for cell in cells])))
            document = instance_document(instance) | {"name": cells[0]["instance"]}
            write_atomically(draft / path, compact_json(document))
            for case in (case for case in cases if case.best):
                write_atomically(draft / plan_path(case), plan_text(case))
        if not collected.contradictions:
            versions = _distinct([cell["versions"] for cells in by_instance.values() for cell in cells])
            write_atomically(draft / INDEX, index_text(listings, versions))
            write_atomically(draft / best_known.FILE_NAME, best_known.table_text(collected.cases))
            write_atomically(draft / "README.md", (resources.files(__package__) / "readme.txt").read_bytes())
            for part in sorted(draft.iterdir(), key=lambda part: part.name == INDEX):  # it makes the folder a bundle
                part.rename(out / part.name)
    return collected


@contextmanager
def _draft_of(out: Path) -> Iterator[Path]:
    """A bundle may hold other people's plans, so none is ever written over. A failure leaves `out` as it was."""
    with writing(out):
        if (was_there := out.exists()) and (not out.is_dir() or any(out.iterdir())):
            raise InputError(f"{out}: it exists already, and is left as it is; give a new or empty folder as --out")
        draft = out / f".{secrets.token_hex(6)}.tmp"
        draft.mkdir(parents=True)
        try:
            yield draft
        finally:
            shutil.rmtree(draft)
            if not was_there and not any(out.iterdir()):
                out.rmdir()


def _usable_cells(folders: Sequence[Path], left_out: Counter[str]) -> dict[str, list[Record]]:
    """By fingerprint. Each has the paths of its stored instance and result as `files`."""
    by_instance = defaultdict(list)
    for folder in folders:
        for cell in read_cells(folder, View.read(folder)):
            if not (reason := _why_unusable(cell)):
                by_instance[cell["fingerprint"]].append(cell | {"files": stored_files(folder, cell)})
            elif not cell["reused"]:
                left_out[reason] += 1
    if not by_instance:
        reasons = "".join(f"; {count:,} {reason}" for reason, count in left_out.items())
        raise InputError(f"{', '.join(map(str, folders))}: no run can go into a bundle{reasons}")
    return by_instance


def _why_unusable(cell: Record) -> str | None:
    if "own_rules" in cell:
        return "had own rules, which cannot be checked without running their code"
    if cell["superseded"]:
        return "solved an earlier version of a file"
    if "result_stored" not in cell:
        return "came from a release that stored no plans"
    return None if cell["result_stored"] else "failed, and left no result"


def _stored_instance(cell: Record) -> Instance:
    if not (path := cell["files"][0]).exists():
        raise InputError(f"{path}: the file is missing; a bundle needs the run folder's `instances` and `results`")
    instance = load_instance(path)
    if fingerprint_of(instance) != cell["fingerprint"]:
        raise InputError(f"{path}: it is not the instance that was solved; restore it, or run into a new folder")
    return instance


def _cases(path: str, instance: Instance, cells: Sequence[Record]) -> list[Case]:
    """As in `compare`, a problem takes over any plan that is valid for it, and the bound of any looser problem."""
    plan_in, has_shortfall = cache(load_plan), find_shortfall(instance) is not None
    cases = []
    for problem in sorted({Policy(cell["problem"]) for cell in cells}):
        bound, proofs = (NO_PLAN, (SHORTFALL,)) if has_shortfall else _best_bound(problem, cells)
        cases.append(Case(path, problem, bound, proofs, _best_plan(instance, problem, cells, plan_in)))
    return cases


def _best_bound(problem: Policy, cells: Sequence[Record]) -> tuple[float, tuple[Proof, ...]]:
    proofs = defaultdict(set)
    for cell in cells:
        source = cell.get("bound_source")
        is_proof = source and not is_own_bound(source) and cell["status"] != "wrong"
        if is_proof and relaxes(Policy(cell["problem"]), problem, full_load_sizes=False):
            bound = NO_PLAN if cell["status"] == "infeasible" else cell["lower_bound"] or 0
            proofs[bound].add(
                Proof(cell["method"], str(source), None if cell["problem"] == problem else cell["problem"])
            )
    if not (best := max(proofs, default=0)):
        return 0.0, (TRIVIAL,)
    return float(best), tuple(sorted([proof for proof in proofs[best] if not proof.problem] or proofs[best]))


def _best_plan(
    instance: Instance, problem: Policy, cells: Sequence[Record], plan_in: Callable[[Path], Plan]
) -> BestPlan | None:
    planned = [cell for cell in cells if cell["cost"] is not None]
    for cell in sorted(planned, key=lambda cell: (cell["cost"], cell["problem"] != problem, cell["key"])):
        plan = plan_in(path := cell["files"][1])
        with located(path):
            report, is_own = check(instance, problem, plan), cell["problem"] == problem
            if (is_own and not report) or (report and report.cost != cell["cost"]):
                raise InputError(
                    "the plan does not fit its instance or its run's cost, so one of the files was changed"
                )
        if report and not is_own:
            return BestPlan(plan, cell["cost"], (f"{cell['method']} (Problem {cell['problem']})",))
        if report:
            finders = {each["method"] for each in planned if (each["problem"], each["cost"]) == (problem, cell["cost"])}
            return BestPlan(plan, cell["cost"], tuple(sorted(finders)))
    return None


def _origin(cell: Record) -> dict[str, Any]:
    """Enough to draw a generated instance again."""
    drawn = {} if cell["source"] == "file" else {"parameters": cell["parameters"], "seed": cell["seed"]}
    changes = {key: cell[key] for key in ("vary", "scale") if cell.get(key)}
    return {"name": cell["instance"], "source": cell["source"], **drawn, **changes}


def _distinct(documents: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return list({json.dumps(document, sort_keys=True): document for document in documents}.values())
