"""A folder's runs as they now stand: each run's last attempt, the current version of each own method, today's labels.

Lines are never rewritten, so `view.json` holds what a config can change without any run being repeated.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from pathlib import Path

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.documents import read_document, to_json
from cpsat_planning.io.files import PathLike, write_atomically
from experiments.sweeps.charts import Chart
from experiments.sweeps.config import Experiment
from experiments.sweeps.consistency import mark_false_claims
from experiments.sweeps.labels import variant_of
from experiments.sweeps.store import Record, latest, read_records

FORMAT = 1
FILE_NAME = "view.json"


class DamagedView(InputError):
    """All that the file holds comes from configs, so nothing is lost with it."""


@dataclass(frozen=True)
class View:
    """`versions` is by own method and `labels` by variant.

    `figures`, and the `fingerprints` of each instance file, are by config, since several configs may share a folder.
    """

    versions: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str | None] = field(default_factory=dict)
    figures: dict[str, list[Chart]] = field(default_factory=dict)
    twins: dict[str, list[Record]] = field(default_factory=dict)
    fingerprints: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: PathLike) -> "View":
        if not (path := Path(folder) / FILE_NAME).exists():
            return cls()
        with located(path):
            try:
                document = read_document(path)
                figures = {
                    name: [Chart(*map(str, each)) for each in charts] for name, charts in document["figures"].items()
                }
                versions, labels, twins, fingerprints = (
                    dict(document[key]) for key in ("versions", "labels", "twins", "fingerprints")
                )
                view = cls(versions, labels, figures, twins, fingerprints)
            except (InputError, KeyError, TypeError, ValueError, AttributeError):
                raise DamagedView("the file is damaged; `run` with the folder's config writes it again") from None
            if document.get("format") != FORMAT:
                raise InputError("this is not in a format that this release reads; upgrade cpsat-planning")
        return view

    def updated(self, experiment: Experiment) -> "View":
        """A label that the config now gives to one variant is taken from any other."""
        descriptions = [run.description for run in experiment.runs]
        labels = {variant_of(run): run["label"] for run in descriptions}
        taken, fingerprints = set(labels.values()), defaultdict(set)
        for run in descriptions:
            if run["source"] == "file":
                fingerprints[run["instance"]].add(run["fingerprint"])
        return View(
            self.versions | {run["method"]: run["method_version"] for run in descriptions if "method_version" in run},
            {variant: None if label in taken else label for variant, label in self.labels.items()} | labels,
            self.figures | {experiment.name: experiment.charts},
            self.twins | experiment.twins,
            self.fingerprints | {experiment.name: {name: sorted(each) for name, each in fingerprints.items()}},
        )

    def write(self, folder: Path) -> None:
        write_atomically(folder / FILE_NAME, to_json({"format": FORMAT, **asdict(self)}, indent=1))

    @property
    def charts(self) -> list[Chart]:
        return list(dict.fromkeys(chart for charts in self.figures.values() for chart in charts))

    def for_charts(self, records: Sequence[Record]) -> list[Record]:
        """Without the runs on a file that has been edited since, which would be averaged with the new ones.

        A run comes once for every set of generator parameters that gave its instance, so that a figure has them all.
        """
        current = defaultdict(set)
        for by_name in self.fingerprints.values():
            for name, fingerprints in by_name.items():
                current[name].update(fingerprints)
        records = [r for r in records if r["instance"] not in current or r["fingerprint"] in current[r["instance"]]]
        twins = (run | {"parameters": _plain(twin)} for run in records for twin in self.twins.get(run["run"], ()))
        return [*records, *twins]

    def of(self, records: Sequence[Record]) -> list[Record]:
        """An own method that is not listed counts in the version that was run last."""
        versions = {r["method"]: r["method_version"] for r in records if "method_version" in r} | self.versions
        current = [r for r in latest(records) if r.get("method_version") == versions.get(r["method"])]
        return mark_false_claims([r | {"label": self.labels.get(variant_of(r), r.get("label"))} for r in current])


def _plain(parameters: Record) -> Record:
    return {name: float(value) if isinstance(value, Decimal) else value for name, value in parameters.items()}


def current_runs(folder: PathLike) -> list[Record]:
    return View.read(folder).of(read_records(folder))
