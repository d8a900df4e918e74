"""The count of runs by status, and the runs that failed."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, zip_longest

from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.wording import counted
from experiments.sweeps.labels import method_label
from experiments.sweeps.store import FAILED, Record

_ORDER = ("optimal", "feasible", "infeasible", "unknown", *FAILED)


def status_counts(records: Sequence[Record]) -> str:
    """Such as `4 optimal, 1 memory`."""
    counts = Counter(record["status"] for record in records)
    return ", ".join(f"{counts[status]:,} {status}" for status in dict.fromkeys((*_ORDER, *counts)) if counts[status])


def failed_runs(records: Sequence[Record]) -> list[Record]:
    """The gravest first."""
    return [record for status in FAILED for record in records if record["status"] == status]


def failures_table(records: Sequence[Record], most: int | None = None) -> Table:
    """Where only `most` fit, the statuses take turns, so that a thousand refusals do not hide one crash."""
    failed = failed_runs(records)
    turns = zip_longest(*([record for record in failed if record["status"] == status] for status in FAILED))
    shown = failed_runs(list(filter(None, chain.from_iterable(turns)))[:most])
    rows = [(r["status"], method_label(r), _subject(r), r["problem"], r["seed"], r["run"], reason_of(r)) for r in shown]
    return Table("Failures", ("status", "method", "instance", "problem", "seed", "run", "reason"), rows)


def failures_heading(records: Sequence[Record], shown: int) -> str:
    count = len(failed_runs(records))
    if not count:
        return "No run was killed, crashed, refused or wrong."
    return f"{counted(count, 'run')} failed" + (f"; {shown} of them are listed." if shown < count else ".")


def reason_of(record: Record) -> str:
    return " ".join(str(record.get("error") or "no reason was stored").split())


def _subject(record: Record) -> str:
    return f"{record['group']}: {record['instance']}" if record["group"] else str(record["instance"])
