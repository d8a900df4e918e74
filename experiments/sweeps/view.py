"""A folder's runs as they now stand: each run's last attempt, the current version of the user's code, today's labels.

Lines are never rewritten, so `view.json` holds what a config can change without any run being repeated.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.documents import read_document, to_json
from cpsat_planning.io.files import PathLike, write_atomically
from experiments.sweeps.charts import Chart
from experiments.sweeps.config import Experiment
from experiments.sweeps.consistency import mark_false_claims
from experiments.sweeps.designs import Effects
from experiments.sweeps.identities import code_versions, content_id
from experiments.sweeps.labels import variant_of
from experiments.sweeps.references import with_reference
from experiments.sweeps.store import Record, latest

FORMAT = 1
FILE_NAME = "view.json"


class DamagedView(InputError):
    """All that the file holds comes from configs, so nothing is lost with it."""


@dataclass(frozen=True)
class View:
    """`versions` is by own method or set of rules, and `labels` by variant.

    `figures`, `effects`, `references` and the `fingerprints` of each instance file are by config, since several configs
    may share a folder. Of their references, the last counts.
    `twins` and `names` are by run, as in an `Experiment`. A run's twins are the cells other than that of its line.
    """

    versions: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str | None] = field(default_factory=dict)
    figures: dict[str, list[Chart]] = field(default_factory=dict)
    twins: dict[str, list[Record]] = field(default_factory=dict)
    fingerprints: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    names: dict[str, list[str]] = field(default_factory=dict)
    effects: dict[str, list[Effects]] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: PathLike) -> "View":
        if not (path := Path(folder) / FILE_NAME).exists():
            return cls()
        with located(path):
            try:
                document = read_document(path)
                figures = {name: [Chart(*_frozen(each)) for each in own] for name, own in document["figures"].items()}
                asked = document.get("effects", {})
                effects = {name: [Effects(*_frozen(each)) for each in own] for name, own in asked.items()}
                references = {name: str(label) for name, label in document.get("references", {}).items()}
                versions, labels = dict(document["versions"]), dict(document["labels"])
                twins = {key: list(map(_plain, each)) for key, each in document["twins"].items()}
                fingerprints = {config: _texts(by_name) for config, by_name in document["fingerprints"].items()}
                names = _texts(document.get("names", {}))
                view = cls(versions, labels, figures, twins, fingerprints, names, effects, references)
            except (InputError, KeyError, TypeError, ValueError, AttributeError):
                raise DamagedView("the file is damaged; `run` with the folder's config writes it again") from None
            if document.get("format") != FORMAT:
                raise InputError("this is not in a format that this release reads; upgrade cpsat-planning")
        return view

    @classmethod
    def read_unless_damaged(cls, folder: PathLike) -> "View":
        try:
            return cls.read(folder)
        except DamagedView:
            return cls()

    def updated(self, experiment: Experiment, stored: Sequence[Record]) -> "View":
        """A label that the config now gives to one variant is taken from any other."""
        descriptions = [run.description for run in experiment.runs]
        labels = {variant_of(run): run["label"] for run in descriptions}
        taken, fingerprints = set(labels.values()), defaultdict[str, set[str]](set)
        for run in descriptions:
            if run["source"] == "file":
                fingerprints[run["instance"]].update((run["fingerprint"], content_id(run)))
        references = {name: label for name, label in self.references.items() if name != experiment.name}
        return View(
            self.versions | _last_versions(descriptions),
            {variant: None if label in taken else label for variant, label in self.labels.items()} | labels,
            self.figures | {experiment.name: experiment.charts},
            self._updated_twins(experiment, stored),
            self.fingerprints | {experiment.name: {name: sorted(each) for name, each in fingerprints.items()}},
            self.names | experiment.names,
            self.effects | {experiment.name: experiment.effects},
            references | ({experiment.name: experiment.reference} if experiment.reference else {}),
        )

    def _updated_twins(self, experiment: Experiment, stored: Sequence[Record]) -> dict[str, list[Record]]:
        """A finished run's line may be that of another cell than the one which this config would have run."""
        lines, twins = {line["run"]: line for line in stored}, dict(self.twins)
        for run in experiment.runs:
            asked = run.description
            line = lines.get(run.key, asked)
            # An earlier release's cell lacks the parameters that came later, and is no other cell for that.
            own = asked["parameters"] | (asked if line.get("status") == "crashed" else line)["parameters"]
            known = *twins.pop(run.key, ()), line["parameters"], *experiment.twins.get(run.key, ()), asked["parameters"]
            for cell in (asked["parameters"] | each for each in known):
                if cell not in (own, *twins.get(run.key, ())):
                    twins.setdefault(run.key, []).append(cell)
        return twins

    def write(self, folder: Path) -> None:
        write_atomically(folder / FILE_NAME, to_json({"format": FORMAT, **asdict(self)}, indent=1))

    @property
    def charts(self) -> list[Chart]:
        return list(dict.fromkeys(chart for charts in self.figures.values() for chart in charts))

    @property
    def asked_effects(self) -> list[Effects]:
        return list(dict.fromkeys(each for effects in self.effects.values() for each in effects))

    def of(self, records: Sequence[Record]) -> list[Record]:
        """An own method or a set of rules that is not listed counts in the version that was run last."""
        versions = _last_versions(records) | self.versions
        current = [r for r in latest(records) if code_versions(r).items() <= versions.items()]
        labelled = [r | {"label": self.labels.get(variant_of(r), r.get("label"))} for r in current]
        return mark_false_claims(with_reference(labelled, next(reversed(self.references.values()), None)))


def _last_versions(records: Sequence[Record]) -> dict[str, str]:
    return {name: version for record in records for name, version in code_versions(record).items()}


def _plain(parameters: Record) -> Record:
    return {name: float(value) if isinstance(value, Decimal) else value for name, value in parameters.items()}


def _frozen(stored: Any) -> Any:
    if isinstance(stored, dict):
        raise TypeError
    if isinstance(stored, list):
        return tuple(map(_frozen, stored))
    return float(stored) if isinstance(stored, Decimal) else stored


def _texts(lists: Record) -> dict[str, list[str]]:
    if not all(isinstance(each, list) for each in lists.values()):
        raise TypeError
    return {key: list(map(str, each)) for key, each in lists.items()}
