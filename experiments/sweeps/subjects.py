"""The instances of a sweep: from files, from the generator and from 3-Partition, each under every variation."""

import glob
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.documents import read_document, to_json
from cpsat_planning.io.instances import build_instance, instance_document
from cpsat_planning.io.tabular.settings import Reading
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.problem.validation import keyed
from experiments.generator import Recipe, build, written_costs
from experiments.schema import Settings
from experiments.sweeps.lists import as_text, combinations_of, values_of
from experiments.sweeps.origins import Origin
from experiments.sweeps.rule_sets import read_rule_set
from experiments.sweeps.runs import Subject
from experiments.sweeps.variation import Variation, read_variations
from reductions import no_instance, reduce_three_partition, yes_instance

SOURCES = ("instances", "generate", "reductions")
_READING = ("sheet", "encoding", "date_order", "decimal")


class _Partitions(Settings):
    m: int = Field(ge=1, le=1000)
    bound: int = Field(100, ge=3, le=10**6)
    answer: Literal["yes", "no"] = "yes"
    magnify: int = Field(1, ge=1, le=10**6)


class Subjects:
    """Files are read once. The other instances depend on the seed."""

    def __init__(self, sweep: Mapping[str, Any], folder: Path) -> None:
        if not any(source in sweep for source in SOURCES):
            raise InputError(f"nothing to solve; add one of the keys {', '.join(SOURCES)}")
        self._variations = read_variations(sweep)
        self.rules = read_rule_set(sweep, folder, self._variations)
        with located("instances"):
            entries = values_of(sweep["instances"]) if "instances" in sweep else []
            self._files = [subject for entry in entries for subject in self._read_files(entry, folder)]
        with located("generate"):
            self._recipes = list(map(Recipe.parse, combinations_of(sweep["generate"]))) if "generate" in sweep else []
        with located("reductions"):
            wanted = combinations_of(sweep["reductions"]) if "reductions" in sweep else ()
            self._partitions = list(map(_Partitions.parse, wanted))

    def cases(self, policies: Sequence[Policy], seed: int) -> Iterator[tuple[Subject, Policy]]:
        yield from product(self._files, policies)
        for recipe in self._recipes:
            with located("generate"):
                instance = build(recipe, seed)
            tariffs = written_costs(recipe, seed, instance.demand) if recipe.cost_shape == "all_units" else None
            subject = Subject(instance.name, "generator", recipe.settings(), instance)
            yield from product(self._varied(subject, tariffs), policies)
        for wanted in self._partitions:
            with located("reductions"):
                source = (yes_instance if wanted.answer == "yes" else no_instance)(wanted.m, wanted.bound, seed)
                source = source.magnified(wanted.magnify)
            for policy in policies:
                # Problems 1 and 5 have no reduction: they get the data of their no-split twins.
                reduction = reduce_three_partition(source, {1: 3, 5: 6}.get(policy, policy))
                parameters = wanted.model_dump() | {"threshold": reduction.threshold}
                yield from product(
                    self._varied(Subject(source.name, "reduction", parameters, reduction.instance)), [policy]
                )

    def _varied(self, subject: Subject, costs: Mapping[str, Any] | None = None) -> list[Subject]:
        varied = []
        for variation in self._variations:
            with located(f"{subject.name}, with {variation}"):
                instance = _changed(subject.instance, variation.of_instance(subject.instance), costs)
                varied.append(self._marked(replace(subject, instance=instance), variation))
        return varied

    def _marked(self, subject: Subject, variation: Variation) -> Subject:
        applied = json.loads(to_json({"vary": variation.vary, "scale": variation.scale})) if variation else {}
        return replace(subject, variation=applied, rules=self.rules.under(variation))

    def _read_files(self, written: object, folder: Path) -> Iterator[Subject]:
        entry = written if isinstance(written, Mapping) else {"file": written}
        keyed(entry, ("file",), ("orders", *_READING))
        reading = Reading({}, *(as_text(entry[key]) if key in entry else None for key in _READING))
        settings = tuple((key, str(entry[key])) for key in _READING if key in entry)
        tables = _matching(entry["orders"], folder) if "orders" in entry else [None]
        for path, table in product(_matching(entry["file"], folder), tables):
            with located(path):
                document = read_document(path)
            origin = Origin(_absolute(path), _absolute(table) if table else None, settings if table else ())
            name, plain = origin.name, build_instance(document, path, table, reading)
            for variation in self._variations:
                with located(f"{name}, with {variation}"):
                    first, of_orders = variation.of_instance(plain).parts()
                    if not first:
                        instance = plain
                    elif table and not {"periods", "period_days", "start"} & {*first.vary, *first.scale}:
                        instance = build_instance(
                            first.applied_to({**document, "orders": plain.book or plain.orders}), path, None, reading
                        )
                    else:
                        instance = build_instance(first.applied_to(document), path, table, reading)
                    subject = Subject(name, "file", {}, _changed(instance, of_orders), origin=origin)
                yield self._marked(subject, variation)


def _changed(instance: Instance, variation: Variation, written: Mapping[str, Any] | None = None) -> Instance:
    """`written` has costs in the forms that the variation's keys refer to, if those are not their shortest."""
    if not variation:
        return instance
    document = instance_document(instance)
    document["costs"] |= written or {}
    changed = variation.applied_to(document)
    if isinstance(costs := changed["costs"], Mapping):  # a cost that was left alone need not be parsed again
        kept = {
            name: own for name, own in instance.costs._asdict().items() if costs.get(name) is document["costs"][name]
        }
        changed["costs"] = {**costs, **(kept if changed["periods"] == instance.periods else {})}
    varied = Instance(**changed)
    return varied if "orders" in variation.vary else _with_columns_of(instance, varied)


def _with_columns_of(original: Instance, varied: Instance) -> Instance:
    """The order table's other columns, and the due dates of the deadlines that have not moved."""
    if (book := original.book) is None:
        return varied
    moved = {old.id for old, new in zip(original.orders, varied.orders, strict=True) if old.deadline != new.deadline}
    due_dates = {name: day for name, day in book.due_dates.items() if name not in moved}
    return replace(varied, orders=replace(book, orders=varied.orders, due_dates=due_dates))  # type: ignore[arg-type]


def _absolute(path: Path) -> Path:
    """A link keeps the name by which the config lists it."""
    return Path(os.path.normpath(path.absolute()))


def _matching(pattern: object, folder: Path) -> list[Path]:
    if not isinstance(pattern, str):
        raise InputError(f"{quote(pattern)} is not a file name; put it in quotes")
    names = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    if not (paths := [folder / name for name in sorted(names) if (folder / name).is_file()]):
        raise InputError(f"no file matches {quote(pattern)}; patterns are relative to the config's folder, {folder}")
    return paths
