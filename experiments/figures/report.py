"""Writes a folder's figures, tables and report."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from jinja2 import PackageLoader

from cpsat_planning.cli.saving import saved_first
from cpsat_planning.errors import InputError
from cpsat_planning.io.documents import to_json
from cpsat_planning.io.files import write_atomically
from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import render
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import html
from cpsat_planning.reports.export import csv_text
from cpsat_planning.reports.wording import counted
from cpsat_planning.solvers.methods import METHODS
from experiments.claims.stored import CAVEAT, DIVIDE_GROUPS, SIZE_GROUPS, claims_table, effects_table, read_claims
from experiments.figures import failures, summaries, verdicts
from experiments.figures.ablation import ablation_table
from experiments.figures.catalogue import (
    MOST_SERIES_DRAWN,
    Drawing,
    asked_analyses,
    asked_drawings,
    drawings,
    effect_drawings,
)
from experiments.figures.costs import costs_table, savings_table
from experiments.figures.evidence.catalogue import CLAIM_GROUPS, DRAWN_GROUPS, evidence_figures
from experiments.figures.evidence.growth import METHOD_COLOURS
from experiments.figures.latex import latex_text
from experiments.figures.pairs import TIME_TIE, pairs_table
from experiments.figures.printing import for_print
from experiments.figures.styles import method_styles
from experiments.growth_fits import find_series
from experiments.sweeps.cells import read_cells, runs_of
from experiments.sweeps.consistency import contradictions
from experiments.sweeps.labels import method_label, tell_resources_apart
from experiments.sweeps.measures import with_measures
from experiments.sweeps.namesakes import MARK
from experiments.sweeps.store import Record
from experiments.sweeps.view import View

_MARKER = "<!-- Written by `cpsat-planning plot`, which overwrites this file. -->"
_FAILURES_LISTED, _ROWS_SHOWN = 30, 200
_FACTORIAL = (
    "A main effect is the mean change in the measure when a setting goes from one level to the other, and all else "
    "stays. An interaction, written with ×, is half of what one setting's change adds to the other's effect. "
    "Intervals, given by their ends or after ±, are at 95% and treat each seed as a block."
)
_EXPECTED = " Where the numbers are large, dp refuses an instance for lack of memory, which is part of the evidence."
_EXPLANATIONS = {
    "Ablation": "Runs of auto with a step and without it, on the cases in which skipping it changed the work.",
    "Conflicts": "These cases have no plan, although enough can be made in time.",
    "Costs": (
        "The mean cost at each value of a setting, over the seeds and the other settings. No plan counts the runs "
        "that the row's means leave out."
    ),
    "Effects": (
        "The ratio is of the work with the theorems as used, over the work without any (alone, together) or with all "
        "(left out). It is in transitions for the recursion and in seconds for CP-SAT. Low and high are the ends of "
        "its 95% interval, and the last column says whether that lies wholly below or above 1."
    ),
    "Exponents": "Slopes on log-log axes, ± their 95% interval, beside the bound's slope, and the runs they rest on.",
    "Methods": (
        f"Seconds is the time to prove the optimum, as a geometric mean shifted by {summaries.SHIFT_SECONDS} s, in "
        "which an unproved run counts as its limit. Ran is the same mean of the time until the method returned. "
        "Above best compares a run's cost with the best that any run found. The primal integral is the mean area "
        "under that relative excess up to the time limit, in seconds; a run with no plan counts as 100% above."
    ),
    "Pairs": (
        f"A win is a case in which the method has the lower cost, or is faster by more than {TIME_TIE - 1:.0%}. In "
        f"seconds to prove, an unproved run counts as its limit, and {summaries.SHIFT_SECONDS} s is added to each "
        "time. The ratio is a geometric mean, of the method over "
        "the other, with its 95% interval from low to high. An interval that holds 1 shows no difference. It is over "
        "the instances and seeds that were run, and needs two of them. Each of those is a unit in Wilcoxon's "
        "signed-rank test. Holm p is that test's p-value, corrected for the number of pairs in the group."
    ),
    "Quality": (
        "Best counts the plans that no run beat. The other columns say how much more a plan costs than the best plan, "
        "and than the best bound, that any run found for its case."
    ),
    "Savings": (
        "What the reference method's plan saves against another method's, as a share of the other's cost, in the "
        "runs where both have a plan. Low and high are the ends of the mean's 95% interval over the seeds. At least "
        "and at most say where proofs could move it."
    ),
    "Premiums": (
        "How much more than Problem 1 each policy costs. Each cell of the design counts as an instance, even if "
        "another draws the same one. The two means differ where optima are unproved."
    ),
}


def write_report(folder: Path) -> list[Path]:
    """From the stored runs and verdicts alone. Returns the files written, the HTML report first."""
    view, claims = View.read(folder), read_claims(folder)
    cells = tell_resources_apart(with_measures(read_cells(folder, view)))
    if not (records := runs_of(cells)):
        raise InputError(f"{folder}: there are no runs to plot yet")
    has_evidence = any(claim["figures"] for claim in claims)  # claims of the first format name none
    styles = method_styles(records, METHOD_COLOURS if has_evidence else None)
    evidence = evidence_figures(claims, cells, styles) if has_evidence else {}
    undrawn = [cell for cell in cells if not (has_evidence and cell["group"] in DRAWN_GROUPS)]
    analyses = asked_analyses(view.asked_effects, cells)
    found = find_series(undrawn)
    if view.asked_effects and len(found) > MOST_SERIES_DRAWN:
        found = []  # a factorial design has a series for each combination of its other factors, and none is wanted
    current = [] if claims else [cell for cell in cells if not cell["superseded"]]
    bounded = {series.group for series in found if series.bound and series.group}
    raced = [cell for cell in cells if cell["group"] not in bounded | (CLAIM_GROUPS if evidence else set())]
    tables = [
        effects_table(claims),
        summaries.exponents_table(found),
        summaries.methods_table(runs_of(raced)),
        summaries.quality_table(runs_of(raced)),
        pairs_table(runs_of(raced)),
        ablation_table(runs_of(raced)),
        summaries.premiums_table(raced),
        savings_table(current),
        costs_table(current),
        failures.conflicts_table(records),
    ]
    files: dict[str, str | bytes] = {}
    for table in (table for table in (claims_table(claims), failures.failures_table(records), *tables) if table.rows):
        files |= {
            f"tables/{table.title.lower()}.csv": csv_text(table),
            f"tables/{table.title.lower()}.tex": latex_text([for_print(table)]),
        }
    explained = []
    for name, analysis in analyses.items():
        parts, notes = list(map(for_print, analysis.printed())), [_FACTORIAL, *analysis.notes]
        notes += ["At least and at most say where proofs could move each estimate."] * ("at least" in parts[0].columns)
        files |= {f"tables/{name}.csv": csv_text(analysis.data()), f"tables/{name}.tex": latex_text(parts, notes)}
        explained += [(part, "" if place else printable(" ".join(notes))) for place, part in enumerate(parts)]
    explained += [_explained(table) for table in tables if table.rows]
    pictures = {}
    for name, caption, figure, data in chain(
        (Drawing(name, caption, figure) for name, (figure, caption) in evidence.items()),
        effect_drawings(analyses),
        asked_drawings(view.charts, cells, styles),
        drawings(undrawn, found, styles),
    ):
        files |= {f"figures/{name}.csv": csv_text(data)} if data else {}
        for kind in ("png", "pdf"):
            files[f"figures/{name}.{kind}"] = render(figure, kind)
            figure.set_layout_engine(None)  # laying it out again would take as long as drawing it
        pictures[name] = caption, files[f"figures/{name}.png"]
    pages = _pages(cells, claims, explained, pictures, columns=evidence.keys() - {"complexity-map"})
    own = folder / "README.md"
    is_users = own.exists() and not own.read_bytes().startswith(_MARKER.encode())
    files = {"report.html": pages["html"], "report.md" if is_users else own.name: pages["md"], **files}
    for outdated in {"tables/failures.csv", "tables/failures.tex"} - files.keys():  # of crashes that were retried
        with suppress(OSError):
            (folder / outdated).unlink()
    with saved_first(partial(write_atomically, folder / name, content) for name, content in files.items()):
        return [folder / name for name in files]


def _pages(
    cells: Sequence[Record],
    claims: list[dict[str, Any]],
    tables: Sequence[tuple[Table, str]],
    pictures: dict[str, Any],
    columns: Collection[str],
) -> dict[str, str]:
    """`columns` names the pictures that are one column wide."""
    records = runs_of(cells)
    pages = html.environment(PackageLoader("experiments.figures"))
    pages.filters.update(json=to_json, markdown=lambda text: re.sub(r"([\\`*<>|\[$])", r"\\\1", printable(text)))
    pages.filters.update(sentence=_sentence)
    sections = list(verdicts.sections(claims, pictures))
    placed = [name for section in sections for name in section.figures]
    unplaced = [name for name in pictures if name not in placed]
    listed = failures.failures_table(records, _FAILURES_LISTED)
    sharing = f" They stand for {len(cells):,} cells, of which some draw the same instance." * (
        len(cells) > len(records)
    )
    content = {
        "title": "Reproduction of Koc, Toptal and Sabuncuoglu's claims" if claims else "Experiment results",
        "marker": _MARKER,
        "statuses": f"{counted(len(records), 'run')}: {failures.status_counts(records)}.{sharing}",
        "failures": listed,
        "failures_heading": failures.failures_heading(records, len(listed.rows)),
        "tracebacks": _tracebacks(records),
        "is_cut": len(listed.rows) < len(failures.failed_runs(records)),
        "claims": claims,
        "sections": sections,
        "columns": columns,
        "unplaced": unplaced,
        "numbers": {name: number for number, name in enumerate((*placed, *unplaced), start=1)},
        "expected": _EXPECTED if any(_is_expected(record) for record in failures.failed_runs(records)) else "",
        "caveat": CAVEAT,
        "vacuous": verdicts.NON_VACUOUS,
        "source": verdicts.SOURCE,
        "terms": verdicts.TERMS,
        "examples": list(verdicts.examples(claims)),
        "contradictions": list(contradictions(records)),
        "tables": tables,
        "pictures": pictures,
        "setting": list(_setting(records)),
    }
    return {kind: pages.get_template(f"report.{kind}").render(content).rstrip() + "\n" for kind in ("html", "md")}


def _explained(table: Table) -> tuple[Table, str]:
    cut = f" These are the first {_ROWS_SHOWN} of {len(table.rows):,} rows; the CSV file has them all."
    shown = for_print(replace(table, rows=table.rows[:_ROWS_SHOWN]))
    return shown, _EXPLANATIONS[table.title] + cut * (len(table.rows) > _ROWS_SHOWN)


def _sentence(text: str) -> str:
    """A method's name keeps its small letter."""
    is_name = text.partition(" ")[0].removesuffix("'s") in METHODS
    return f"{text if is_name else text[:1].upper() + text[1:]}."


def _is_expected(record: Record) -> bool:
    return record["group"] in DIVIDE_GROUPS + SIZE_GROUPS and (record["method"], record["status"]) == ("dp", "refused")


def _tracebacks(records: Sequence[Record]) -> dict[str, str]:
    """One for each own method and status."""
    failed = (record for record in failures.failed_runs(records) if "\n" in (record.get("error") or ""))
    return {f"{method_label(r)}, {r['status']}": printable(r["error"], keep="\n") for r in failed}


def _setting(records: Sequence[Record]) -> Iterator[str]:
    def describe(record: Record) -> str:
        machine, versions = record["hardware"], ", ".join(f"{name} {v}" for name, v in record["versions"].items())
        return f"{machine['processor']}, {machine['cores']} cores, {machine['memory_gb']} GB; {versions}"

    marked = {record["instance"].rpartition(MARK)[0] for record in records if record["source"] == "file"}
    for name in sorted(marked - {""}):
        yield f"Different files, or versions of one, are named {name}. The start of a fingerprint tells them apart."
    settings = Counter(map(describe, records))
    if len(settings) > 1:
        yield "These runs come from different code, solver versions or machines: compare their times with care."
    yield from (f"{counted(count, 'run')}: {setting}." for setting, count in settings.items())
