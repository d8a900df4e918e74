"""Checks a bundle's plans and figures against each other. It solves nothing and writes nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.feasibility import find_shortfall
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import applicable_policy
from experiments.bundles import best_known
from experiments.bundles.cases import SHORTFALL, TRIVIAL, Case, contradictions_among
from experiments.bundles.files import INDEX, Listing, NewerFormat, plan_path, read_best_plan, read_index, read_instance


@dataclass
class Verified:
    """`instances`, by path, and `cases` are those whose own files are sound."""

    instances: dict[str, Instance] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    rows: list[best_known.Row] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except NewerFormat:
            raise
        except InputError as error:
            self.faults.append(str(error))


def require_bundle(bundle: Path) -> None:
    if not any(os.path.lexists(bundle / name) for name in (INDEX, best_known.FILE_NAME)):
        raise InputError(f"{bundle}: it has no {best_known.FILE_NAME}; give a folder that `bundle` wrote")


def verify_bundle(bundle: Path) -> Verified:
    require_bundle(bundle)
    found, listings = Verified(), []
    with found.noting_faults():
        listings = read_index(bundle)
    if not listings:
        return found
    for listing in listings:
        with found.noting_faults():
            _verify_instance(bundle, listing, found)
    listed = [case for listing in listings for case in listing.cases]
    with found.noting_faults():
        found.rows = best_known.read_rows(bundle)
        found.faults += best_known.table_faults(found.rows, listed, found.cases)
    with found.noting_faults():
        found.faults += _stray_files(bundle, {listing.path for listing in listings} | set(map(plan_path, listed)))
    return found


def _verify_instance(bundle: Path, listing: Listing, found: Verified) -> None:
    found.instances[listing.path] = instance = read_instance(bundle, listing)
    cases = []
    for case in listing.cases:
        with found.noting_faults():
            with located(case):
                applicable_policy(instance, case.problem)
                if SHORTFALL in case.proofs and not find_shortfall(instance):
                    raise InputError("it is said to lack capacity, but has enough")
                if case.lower_bound < 0 or (TRIVIAL in case.proofs and case.lower_bound):
                    raise InputError(f"{case.claim} cannot be: the trivial bound is 0")
            cases.append(replace(case, best=read_best_plan(bundle, case, instance)))
    found.cases += cases
    found.faults += contradictions_among(instance, cases)


def _stray_files(bundle: Path, listed: set[str]) -> Iterator[str]:
    """A reader would take such a file to have been checked. Hidden files are the system's."""
    for folder in (bundle / "instances", bundle / "plans"):
        try:
            paths = sorted(folder.iterdir()) if folder.is_dir() and not folder.is_symlink() else []
        except OSError as error:
            raise InputError(f"{folder.name}: cannot be read ({error.strerror})") from None
        for path in paths:
            if f"{folder.name}/{path.name}" not in listed and not path.name.startswith("."):
                yield f"{folder.name}: {quote(path.name)} belongs to no case in {INDEX}; add a plan with `enter`"
