"""The count of runs by status, the runs that failed, and why others were infeasible."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, zip_longest
from pathlib import PurePath

from cpsat_planning.problem.tables import Table
from cpsat_planning.reports.wording import counted
from experiments.sweeps.consistency import brief_error
from experiments.sweeps.identities import subject_id
from experiments.sweeps.labels import details_among, joined, method_label
from experiments.sweeps.store import FAILED, Record

_LIBRARY = re.compile(r"[/\\](cpsat_planning|lib[/\\]python[\d.]*|site-packages)[/\\]|^<")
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
    details = details_among(records if shown else ())
    rows = [
        (r["status"], method_label(r), _subject(r, details(r)), r["problem"], r["seed"], r["run"], reason_of(r))
        for r in shown
    ]
    return Table("Failures", ("status", "method", "instance", "problem", "seed", "run", "reason"), rows)


def conflicts_table(records: Sequence[Record]) -> Table:
    """Several methods may each have found a conflict for one case. The shortest is given."""
    found = [record for record in records if "conflict" in record]
    details, shortest = details_among(records if found else ()), dict[tuple[str, str, int], str]()
    for record in found:
        case = subject_id(record), _subject(record, details(record)), record["problem"]
        conflict = str(record["conflict"])
        shortest[case] = min(conflict, shortest.get(case, conflict), key=len)
    rows = sorted((instance, problem, conflict) for (_, instance, problem), conflict in shortest.items())
    return Table("Conflicts", ("instance", "problem", "conflict"), rows)


def failures_heading(records: Sequence[Record], shown: int) -> str:
    count = len(failed_runs(records))
    if not count:
        return "No run was killed, crashed, refused or wrong."
    return f"{counted(count, 'run')} failed" + (f"; {shown} of them are listed." if shown < count else ".")


def reason_of(record: Record) -> str:
    """On one line. Of a traceback, that is the error and the innermost place in the user's own files."""
    error = str(record.get("error") or "")
    places = [
        place for place in re.findall(r'File "(.*)", line (\d+), in (\S+)', error) if not _LIBRARY.search(place[0])
    ]
    where = " ({}, line {}, in {})".format(PurePath(places[-1][0]).name, *places[-1][1:]) if places else ""
    return " ".join(brief_error(record).partition(" here:\n")[0].split()) + where


def _subject(record: Record, details: dict[str, str]) -> str:
    name = f"{record['instance']} ({joined(details)})" if details else str(record["instance"])
    return f"{record['group']}: {name}" if record["group"] else name
