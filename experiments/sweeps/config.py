"""Reads an experiment config and lists its runs. Everything is validated here, before anything runs."""

import glob
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.instances import load_instance
from cpsat_planning.problem.policy import Policy, parse_policy, why_inapplicable
from cpsat_planning.problem.validation import exact_number, keyed, whole_number
from cpsat_planning.solvers.methods import Method, find_method
from cpsat_planning.solvers.options import Options, parse_options
from experiments.generator import Recipe, build
from experiments.schema import Settings
from experiments.sweeps.runs import Run, Subject
from reductions import no_instance, reduce_three_partition, yes_instance

SHIPPED = Path(__file__).resolve().parents[1] / "configs"
MOST_RUNS = 100_000
_SOURCES = ("instances", "generate", "reductions")
_DEFAULTS: dict[str, Any] = {
    "group": "",
    "problems": [policy.value for policy in Policy],
    "methods": "auto",
    "seeds": 0,
    "time_limit": 10,
    "memory_limit_mb": 4000,
    "threads": 1,
    "encodings": "auto",
    "theorems": [[]],
}


class _Source(Settings):
    m: int = Field(ge=1, le=1000)
    bound: int = Field(100, ge=3, le=10**6)
    answer: Literal["yes", "no"] = "yes"


@dataclass
class Experiment:
    """`skipped` counts the combinations that do not apply, by reason."""

    name: str
    runs: list[Run] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def shipped_configs() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_config(config: str | Path) -> Experiment:
    """By path, or by the name of a shipped config."""
    path = Path(config)
    if not path.is_file():
        if str(config) not in shipped_configs():
            raise InputError(f"{config}: no such file or shipped config; {suggest(config, shipped_configs())}")
        path = SHIPPED / f"{config}.toml"
    experiment = Experiment(path.stem)
    with located(path):
        document = dict(keyed(read_document(path), (), (*_SOURCES, *_DEFAULTS, "sweeps")))
        sweeps = document.pop("sweeps", None)
        if sweeps is None:
            _add_sweep(experiment, _DEFAULTS | document, path.parent)
        for number, sweep in enumerate(_values(sweeps) if sweeps is not None else (), start=1):
            with located(f"sweep {number}"):
                own = keyed(sweep, (), (*_SOURCES, *_DEFAULTS))
                _add_sweep(experiment, _merged(_DEFAULTS | document, own), path.parent)
        if not experiment.runs:
            raise InputError(f"there is nothing to run: {', '.join(experiment.skipped)}")
    experiment.runs = list({run.key: run for run in experiment.runs}.values())
    return experiment


def _merged(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's keys replace the file's, except that tables are merged."""
    tables = (key for key in own if isinstance(own[key], dict) and isinstance(shared.get(key), dict))
    return {**shared, **own, **{key: shared[key] | own[key] for key in tables}}


def _values(written: Any) -> list[Any]:
    if written == []:
        raise InputError("a list is empty, so nothing would run; give it a value")
    return written if isinstance(written, list) else [written]


def _grid(table: object) -> Iterator[dict[str, Any]]:
    """Every combination of the lists in a table."""
    if not isinstance(table, Mapping):
        raise InputError(f"{quote(table)} is not a table; write it as {{ key = value }}")
    axes = [_values(value) for value in table.values()]
    if math.prod(map(len, axes)) > MOST_RUNS:
        raise InputError(f"the lists make over {MOST_RUNS:,} combinations, which is the limit; shorten them")
    return (dict(zip(table, values, strict=True)) for values in product(*axes))


def _add_sweep(experiment: Experiment, sweep: Mapping[str, Any], folder: Path) -> None:
    if not any(source in sweep for source in _SOURCES):
        raise InputError(f"nothing to solve; add one of the keys {', '.join(_SOURCES)}")
    if not isinstance(sweep["group"], str):
        raise InputError(f"group: {quote(sweep['group'])} is not text; put it in quotes")
    with located("problems"):
        policies = [parse_policy(problem) for problem in _values(sweep["problems"])]
    with located("methods"):
        methods = [find_method(name) for name in _values(sweep["methods"])]
    with located("seeds"):
        seeds = [whole_number(seed, 0, 2**31 - 1) for seed in _values(sweep["seeds"])]
    with located("memory_limit_mb"):
        memory = whole_number(sweep["memory_limit_mb"], least=1)
    for seed in seeds:
        settings = [(method, options) for method in methods for options in _options(sweep, method, seed)]
        for subject, policy in _subjects(sweep, folder, policies, seed):
            for method, options in settings:
                if why_inapplicable(subject.instance, policy):
                    experiment.skipped["Problems 5 and 6 need sizes that are full loads"] += 1
                elif not method.supports(policy):
                    experiment.skipped[f"{method.name} solves Problems 1 and 5 only"] += 1
                else:
                    experiment.runs.append(Run(sweep["group"], subject, policy, method.name, options, memory))
            if len(experiment.runs) > MOST_RUNS:
                raise InputError(f"there are over {MOST_RUNS:,} runs, which is the limit; split the config")


def _options(sweep: Mapping[str, Any], method: Method, seed: int) -> Iterator[Options]:
    """Options that a method ignores are left at their defaults, so that it is not run twice alike."""
    theorems = sweep["theorems"]
    is_one_set = not isinstance(theorems, list) or all(isinstance(number, int) for number in theorems)
    with located("time_limit"):
        limits = [float(exact_number(limit)) for limit in _values(sweep["time_limit"])]
    with located("threads"):
        threads = [whole_number(count, 1, 1024) for count in _values(sweep["threads"])]
    for limit, count, encoding, numbers in product(
        limits, threads, _values(sweep["encodings"]), [theorems] if is_one_set else theorems
    ):
        options = parse_options(limit, count if method.parallel else 1, seed, encoding, numbers)
        yield options if method.compact else parse_options(limit, options.workers, seed)


def _subjects(
    sweep: Mapping[str, Any], folder: Path, policies: list[Policy], seed: int
) -> Iterator[tuple[Subject, Policy]]:
    subjects = []
    if "instances" in sweep:
        with located("instances"):
            paths = [path for pattern in _values(sweep["instances"]) for path in _matching(pattern, folder)]
            subjects += [Subject(path.stem, "file", {}, load_instance(path)) for path in paths]
    if "generate" in sweep:
        with located("generate"):
            for recipe in map(Recipe.parse, _grid(sweep["generate"])):
                instance = build(recipe, seed)
                subjects.append(Subject(instance.name, "generator", recipe.model_dump(), instance))
    yield from product(subjects, policies)
    if "reductions" in sweep:
        with located("reductions"):
            for wanted in map(_Source.parse, _grid(sweep["reductions"])):
                source = (yes_instance if wanted.answer == "yes" else no_instance)(wanted.m, wanted.bound, seed)
                for policy in policies:
                    # Problems 1 and 5 have no reduction: they get the data of their no-split twins.
                    reduction = reduce_three_partition(source, {1: 3, 5: 6}.get(policy, policy))
                    parameters = wanted.model_dump() | {"threshold": reduction.threshold}
                    yield Subject(source.name, "reduction", parameters, reduction.instance), policy


def _matching(pattern: object, folder: Path) -> list[Path]:
    if not isinstance(pattern, str):
        raise InputError(f"{quote(pattern)} is not a file name; put it in quotes")
    names = [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    if not (paths := [folder / name for name in sorted(names) if (folder / name).is_file()]):
        raise InputError(f"no file matches {quote(pattern)}; patterns are relative to the config's folder, {folder}")
    return paths
