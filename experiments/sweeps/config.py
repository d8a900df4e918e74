"""Reads an experiment config and lists its runs. Everything is validated here, before anything runs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.io.documents import read_document
from cpsat_planning.problem.policy import Policy, parse_policy, why_inapplicable
from cpsat_planning.problem.validation import exact_number, keyed, whole_number
from cpsat_planning.solvers.custom.sources import MethodSource, carried_together
from cpsat_planning.solvers.runtime.options import Options, parse_options
from experiments.sweeps.charts import Chart, read_charts
from experiments.sweeps.designs import Effects, read_effects
from experiments.sweeps.labels import tell_resources_apart, variant_of
from experiments.sweeps.lists import MOST_RUNS, as_table, as_text, values_of
from experiments.sweeps.method_entries import MethodEntry, read_method_entries
from experiments.sweeps.origins import distinct_names
from experiments.sweeps.references import read_reference, with_reference
from experiments.sweeps.runs import Run
from experiments.sweeps.subjects import SOURCES, Subjects
from experiments.sweeps.variation import is_rule_key
from experiments.sweeps.vocabulary import Vocabulary

SHIPPED = Path(__file__).resolve().parents[1] / "configs"
_ANALYSES = ("reference", "figures", "effects")
_DEFAULTS: dict[str, Any] = {
    "group": "",
    "problems": [policy.value for policy in Policy],
    "methods": "auto",
    "parameters": {},
    "log": False,
    "seeds": 0,
    "repeats": 1,
    "time_limit": 10,
    "work_limit": None,
    "memory_limit_mb": 4000,
    "threads": 1,
    "encodings": "auto",
    "theorems": [[]],
    "vary": {},
    "scale": {},
    "rules": [],
    "rule_parameters": {},
}


@dataclass
class Experiment:
    """`skipped` counts the combinations that do not apply, by reason.

    Cells of the design that give the same instance under the same name share a run. By that run's key, `twins` has
    the parameters of its other cells. `names` has the files that a run stands for, where several have its name.
    """

    name: str
    runs: list[Run] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    charts: list[Chart] = field(default_factory=list)
    twins: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    names: dict[str, list[str]] = field(default_factory=dict)
    effects: list[Effects] = field(default_factory=list)
    reference: str | None = None

    @property
    def reusing_cells(self) -> int:
        """How many cells need no run of their own."""
        return sum(map(len, self.twins.values())) + sum(len(names) - 1 for names in self.names.values())


def shipped_configs() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def load_config(config: str | Path) -> Experiment:
    """By path, or by the name of a shipped config."""
    path = Path(config)
    if not path.is_file():
        if str(config) not in shipped_configs():
            raise InputError(f"{config}: no such file or shipped config; {suggest(config, shipped_configs())}")
        path = SHIPPED / f"{config}.toml"
    with located(path):
        return parse_config(path.stem, read_document(path), path.parent)


def parse_config(name: str, written: Mapping[str, Any], folder: Path) -> Experiment:
    """Paths in it are relative to `folder`."""
    experiment = Experiment(name)
    document = dict(keyed(written, (), (*SOURCES, *_DEFAULTS, "sweeps", *_ANALYSES)))
    sweeps, analyses = document.pop("sweeps", None), {key: document.pop(key) for key in _ANALYSES if key in document}
    if sweeps is None:
        _add_sweep(experiment, _DEFAULTS | document, folder)
    for number, sweep in enumerate(values_of(sweeps) if sweeps is not None else (), start=1):
        with located(f"sweep {number}"):
            own = keyed(sweep, (), (*SOURCES, *_DEFAULTS))
            _add_sweep(experiment, _merged(_DEFAULTS | document, own), folder)
    if not experiment.runs:
        raise InputError(f"there is nothing to run: {', '.join(experiment.skipped)}")
    _refuse_confusing_labels(experiment.runs)
    if analyses:
        _add_analyses(experiment, analyses)
    _share_runs(experiment)
    return experiment


def _add_analyses(experiment: Experiment, written: Mapping[str, Any]) -> None:
    """While `runs` still has an entry for each cell."""
    cells = [run.description for run in experiment.runs]
    if "reference" in written:
        with located("reference"):
            experiment.reference = read_reference(written["reference"], cells)
    origins = [run.subject.origin for run in experiment.runs]
    files = distinct_names(filter(None, origins))
    cells = [
        cell | {"instance": files[origin]} if origin else cell for cell, origin in zip(cells, origins, strict=True)
    ]
    cells = tell_resources_apart(with_reference(cells, experiment.reference))
    names = Vocabulary.of(cells, has_own_method=any(run.method.own for run in experiment.runs))
    if "figures" in written:
        experiment.charts = read_charts(written["figures"], names)
    if "effects" in written:
        experiment.effects = read_effects(written["effects"], names)


def _share_runs(experiment: Experiment) -> None:
    """Keeps one run for each key, and notes the cells that it stands for. A cell that is listed twice is one."""
    distinct = {run.key: run for run in experiment.runs}
    names = distinct_names(run.subject.origin for run in experiment.runs if run.subject.origin)
    shared = {origin.name for origin, name in names.items() if name != origin.name}
    for run in experiment.runs:
        parameters, origin = dict(run.subject.parameters), run.subject.origin
        if parameters not in (distinct[run.key].subject.parameters, *experiment.twins.get(run.key, ())):
            experiment.twins.setdefault(run.key, []).append(parameters)
        if origin and origin.name in shared and names[origin] not in experiment.names.get(run.key, ()):
            experiment.names.setdefault(run.key, []).append(names[origin])
    experiment.runs = list(distinct.values())


def _merged(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's keys replace the file's, except that tables are merged. With `rules = []` it inherits no parameter."""
    if own.get("rules") == []:
        with located("vary"):
            vary = {key: values for key, values in as_table(shared["vary"]).items() if not is_rule_key(key)}
        shared = {**shared, "vary": vary, "rule_parameters": {}}
    tables = (key for key in own if isinstance(own[key], dict) and isinstance(shared.get(key), dict))
    return {**shared, **own, **{key: shared[key] | own[key] for key in tables}}


def _add_sweep(experiment: Experiment, sweep: Mapping[str, Any], folder: Path) -> None:
    with located("group"):
        group = as_text(sweep["group"])
    with located("problems"):
        policies = [parse_policy(problem) for problem in values_of(sweep["problems"])]
    entries = read_method_entries(sweep, folder)
    with located("seeds"):
        seeds = [whole_number(seed, 0, 2**31 - 1) for seed in values_of(sweep["seeds"])]
    with located("repeats"):
        if isinstance(sweep["repeats"], list):
            raise InputError("this is a list; give the number of times that each method runs on each instance")
        repeats = range(1, whole_number(sweep["repeats"], 1, MOST_RUNS) + 1)
    with located("memory_limit_mb"):
        memory = whole_number(sweep["memory_limit_mb"], least=1)
    settings = [(entry, options) for entry in entries for options in _options(sweep, entry)]
    subjects = Subjects(sweep, folder)
    for own in (entry.method.own for entry in entries):
        carried_together([own, *subjects.rules.sources] if isinstance(own, MethodSource) else ())
    for seed in seeds:
        seeded = [(entry.method, replace(options, seed=seed), entry.label) for entry, options in settings]
        for subject, policy in subjects.cases(policies, seed):
            for method, options, label in seeded:
                if why_inapplicable(subject.instance, policy):
                    experiment.skipped["Problems 5 and 6 need sizes that are full loads"] += len(repeats)
                elif not method.supports(policy):
                    experiment.skipped[f"{method.name} solves Problems 1 and 5 only"] += len(repeats)
                else:
                    experiment.runs += map(
                        Run(group, subject, policy, method, options, memory, label).repeated, repeats
                    )
            if len(experiment.runs) > MOST_RUNS:
                raise InputError(f"there are over {MOST_RUNS:,} runs, which is the limit; split the config")


def _options(sweep: Mapping[str, Any], entry: MethodEntry) -> Iterator[Options]:
    """Options that a method ignores are left at their defaults, so that it is not run twice alike."""
    theorems, method = sweep["theorems"], entry.method
    is_one_set = not isinstance(theorems, list) or all(isinstance(number, int) for number in theorems)
    with located("time_limit"):
        limits = [float(exact_number(limit)) for limit in values_of(sweep["time_limit"])]
    with located("work_limit"):
        works = [None if work is None else float(exact_number(work)) for work in values_of(sweep["work_limit"])]
    with located("threads"):
        threads = [whole_number(count, 1, 1024) for count in values_of(sweep["threads"])]
    for limit, work, count, encoding, numbers in product(
        limits,
        [None] if method.own else works,
        threads,
        values_of(sweep["encodings"]),
        [theorems] if is_one_set else theorems,
    ):
        workers = count if method.parallel else 1
        options = parse_options(limit, workers, 0, encoding, numbers, entry.parameters, entry.log, work_limit=work)
        yield options if method.compact else replace(options, encoding="auto", theorems=frozenset())


def _refuse_confusing_labels(runs: list[Run]) -> None:
    """Within a group, a label and a method with its parameters must stand for each other."""
    labels: dict[str, str | None] = {}
    owners: dict[tuple[str, str], str] = {}
    for run in runs if any(run.label for run in runs) else ():
        variant, name = variant_of(run.description), run.label or run.method.name
        if labels.setdefault(variant, run.label) != run.label:
            raise InputError(f"methods: {run.method.name} is listed twice alike, under different labels; keep one")
        if (run.label or not run.options.parameters) and owners.setdefault((run.group, name), variant) != variant:
            raise InputError(f"methods: the label {quote(name)} stands for two different methods; change one")
