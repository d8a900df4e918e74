"""A bundle's JSON files. A bundle may come from anyone, so nothing in it is run and no path may lead out of it."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from pathlib import Path, PurePosixPath
from typing import Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.documents import read_document, to_json
from cpsat_planning.io.instances import build_instance
from cpsat_planning.io.results import parse_plan
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.problem.checker import check, list_violations
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import merge_shipments
from cpsat_planning.problem.policy import parse_policy
from cpsat_planning.problem.validation import as_list, exact_number, keyed, whole_number
from experiments.bundles.cases import NO_PLAN, BestPlan, Case, Proof, figure
from experiments.sweeps.lists import as_table, as_text
from experiments.sweeps.runs import fingerprint_of

FORMAT = 1
INDEX = "bundle.json"
_INSTANCE_PATH = re.compile(r"instances/[A-Za-z0-9][A-Za-z0-9_.+=-]*\.json")


class NewerFormat(InputError):
    """No fault of the bundle's."""


@dataclass(frozen=True)
class Listing:
    """An instance in the index. Its `cases` have their bounds, but not their plans."""

    path: str
    fingerprint: str
    cases: Sequence[Case]
    origins: Sequence[Mapping[str, Any]] = ()


def inside(bundle: Path, name: str) -> Path:
    """For a name that has no `..`. The file need not exist."""
    path = bundle / name
    if Path(os.path.realpath(path)) != Path(os.path.realpath(bundle)) / name:
        raise InputError("it is a link, or lies behind one, and links are not followed; put the file itself there")
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 - Path.exists raises for an overlong name
        raise InputError("it is no ordinary file")
    return path


def plan_path(case: Case) -> str:
    return f"plans/{PurePosixPath(case.instance).stem}.problem{case.problem.value}.json"


def compact_json(document: object) -> str:
    return json.dumps(json.loads(to_json(document)), separators=(",", ":")) + "\n"


def index_text(listings: Sequence[Listing], versions: Sequence[Mapping[str, str]]) -> str:
    """With a line for each instance, so that it can be searched and compared."""
    entries = ",\n".join(compact_json(_listing_document(listing)).rstrip() for listing in listings)
    return f'{{"format":{FORMAT},\n"versions":{compact_json(versions).rstrip()},\n"instances":[\n{entries}\n]}}\n'


def _listing_document(listing: Listing) -> dict[str, Any]:
    bounds = [
        {
            "problem": case.problem.value,
            "lower_bound": None if case.lower_bound == NO_PLAN else case.lower_bound,
            "proofs": [{key: value for key, value in proof._asdict().items() if value} for proof in case.proofs],
        }
        for case in listing.cases
    ]
    return {"file": listing.path, "fingerprint": listing.fingerprint, "origins": listing.origins, "bounds": bounds}


def read_index(bundle: Path) -> list[Listing]:
    with located(INDEX):
        document, listings = _read(bundle, INDEX), dict[str, Listing]()
        for number, entry in enumerate(as_list(keyed(document, ("instances",), document)["instances"]), start=1):
            with located(f"instance {number}"):
                listing = _parse_listing(keyed(entry, ("file", "fingerprint", "bounds"), ("origins",)))
                if listings.setdefault(listing.path.lower(), listing) is not listing:
                    raise InputError(f"{listing.path} is listed twice")
        if not listings:
            raise InputError("it lists no instance")
    return list(listings.values())


def _parse_listing(entry: Mapping[str, Any]) -> Listing:
    if not _INSTANCE_PATH.fullmatch(path := as_text(entry["file"])):
        raise InputError(f"{quote(path)} is not a file in the bundle's folder `instances`")
    cases = [_parse_case(path, keyed(each, ("problem", "lower_bound", "proofs"))) for each in as_list(entry["bounds"])]
    if len({case.problem for case in cases}) < len(cases):
        raise InputError("a problem is listed twice")
    return Listing(path, as_text(entry["fingerprint"]), cases)


def _parse_case(path: str, entry: Mapping[str, Any]) -> Case:
    bound = NO_PLAN if entry["lower_bound"] is None else float(exact_number(entry["lower_bound"]))
    proofs = [_parse_proof(keyed(each, ("method", "source"), ("problem",))) for each in as_list(entry["proofs"])]
    if not proofs:
        raise InputError("a bound has no proofs")
    return Case(path, parse_policy(entry["problem"]), bound, tuple(proofs))


def _parse_proof(entry: Mapping[str, Any]) -> Proof:
    for name in ("method", "source"):
        if not re.fullmatch(r"\w[\w-]*", as_text(entry[name])):
            raise InputError(f"{quote(entry[name])} is no built-in {name}, so its bound is only a claim")
    return Proof(entry["method"], entry["source"], parse_policy(entry["problem"]).value if "problem" in entry else None)


def read_instance(bundle: Path, listing: Listing) -> Instance:
    with located(listing.path):
        document = read_document(inside(bundle, listing.path))
    instance = build_instance(document, listing.path, None, Reading())
    if fingerprint_of(instance) != listing.fingerprint:
        raise InputError(f"{listing.path}: it is not the instance that the bounds are for: its fingerprint has changed")
    return instance


def plan_text(case: Case) -> str:
    """In the short forms, which take a quarter of the space. `check` and `solve --start` read it too."""
    assert case.best
    plan, cost, found_by, earlier = case.best
    history = {"earlier": [{"cost": each, "found_by": finders} for each, finders in earlier]} if earlier else {}
    heading = {"format": FORMAT, "instance": case.instance, "problem": case.problem.value, "cost": cost}
    by_period = groupby(merge_shipments(plan.shipments), attrgetter("period"))
    shipments = {period: {each.order: each.quantity for each in sent} for period, sent in by_period}
    rows = {"periods": plan.periods, "shipments": shipments}
    return compact_json({**heading, "found_by": found_by, **history, "plan": rows})


def read_best_plan(bundle: Path, case: Case, instance: Instance) -> BestPlan | None:
    """Checked and priced. None if the case has no plan's file."""
    with located(name := plan_path(case)):
        if not os.path.exists(inside(bundle, name)):  # noqa: PTH110 - as in `inside`
            return None
        document = _read(bundle, name)
        keyed(document, ("instance", "problem", "cost", "found_by", "plan"), document)
        if (document["instance"], document["problem"]) != (case.instance, case.problem.value):
            raise InputError(
                f"it says that it is for {quote(document['instance'])}, Problem {quote(document['problem'])}"
            )
        plan, (stated, found_by) = parse_plan(document), _parse_finding(document)
        if not (report := check(instance, case.problem, plan)):
            raise InputError(f"the plan is not valid: {list_violations(report.violations)}")
        if report.cost != stated:
            raise InputError(f"it states a cost of {figure(stated)}, but its plan costs {figure(report.cost)}")
        return BestPlan(plan, stated, found_by, tuple(map(_parse_finding, as_list(document.get("earlier", [])))))


def _parse_finding(written: object) -> tuple[float, tuple[str, ...]]:
    entry = keyed(written, ("cost", "found_by"), as_table(written))
    with located("cost"):
        cost = float(exact_number(entry["cost"]))
    with located("found_by"):
        return cost, tuple(map(as_text, as_list(entry["found_by"])))


def _read(bundle: Path, name: str) -> dict[str, Any]:
    document = read_document(inside(bundle, name))
    stated = keyed(document, ("format",), document)["format"]
    with located("format"):
        if whole_number(stated, least=FORMAT) > FORMAT:
            raise NewerFormat(f"{stated} is not one that this release reads; upgrade cpsat-planning")
    return document
