"""The commands `reproduce`, `run`, `merge`, `plot`, `diff` and `generate`. Each imports its machinery late."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.saving import saved_first
from cpsat_planning.errors import InputError
from cpsat_planning.io.files import check_writable
from cpsat_planning.io.instances import instance_document, save_instance
from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import wording

_INTERRUPTED = 130
_FAILURES_TOLD = 10
_CHANGES_SHOWN = 40


def reproduce(
    full: Annotated[
        bool, Option("--full", help="Test many more and larger cases: half an hour, not 3 minutes.")
    ] = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where runs, figures and the report go.")] = Path("reproduction"),
    as_json: options.AsJson = False,
) -> None:
    """Test every claim of the paper, and write a report."""
    from experiments.claims import reproduction, stored
    from experiments.figures.report import write_report

    for name in ("claims.json", "report.html"):
        check_writable(out / name)
    with _resumable():
        document = reproduction.reproduce(reproduction.FULL if full else reproduction.QUICK, out)
    claims, written = document["claims"], list[Path]()
    with saved_first([lambda: written.extend(write_report(out))]):
        if as_json:
            terminal.print_json(document)
        else:
            for kind, heading in stored.KINDS.items():
                own = [claim for claim in claims if claim["kind"] == kind]
                rows = [(c["id"], str(c["verdict"]), f"{c['statement']} {c['evidence']}") for c in own]
                table = Table(f"{heading}: {stored.tally(own)}", ("claim", "verdict", "statement and evidence"), rows)
                terminal.print_table(table, wrapped=table.columns[-1])
            terminal.print_lines("", stored.CAVEAT, *(f"The report is {report}" for report in written[:1]))
    _fail_on(document["contradictions"])
    raise Exit(int(any(claim["verdict"] == "refuted" for claim in claims)))


def run(
    config: Annotated[
        str,
        Argument(
            metavar="CONFIG",
            help="A TOML file that lists what to run, or `tour` or `benchmark`. `init --experiment` writes one.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="The folder to store the runs in.", show_default="runs/NAME, or runs/NAME-shard-I-of-N"
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        Option(
            "--jobs",
            "--workers",
            metavar="N",
            min=1,
            help="How many runs at once. Each run's threads are set in the config.",
            show_default="as many as fit the cores",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://127.0.0.1:8786.")
    ] = None,
    scheduler_file: Annotated[
        Path | None, Option(metavar="FILE", help="The same, by the file that `dask scheduler --scheduler-file` wrote.")
    ] = None,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Do only part I, from 1, of N. `merge` joins the parts' folders.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Count the runs and their worst-case time; run nothing.")
    ] = False,
    strict: Annotated[
        bool,
        Option("--strict", help="Exit with 1 if any run was killed, crashed, was too large or gave a false answer."),
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Run an experiment config. The same command resumes it."""
    from experiments.figures.closing import closing_tables
    from experiments.figures.failures import failures_table, status_counts
    from experiments.sweeps.config import load_config
    from experiments.sweeps.executors import scheduler_address
    from experiments.sweeps.labels import tell_resources_apart
    from experiments.sweeps.measures import with_measures
    from experiments.sweeps.runner import default_jobs, run_experiment, runs_left
    from experiments.sweeps.shards import WHOLE, Shard
    from experiments.sweeps.store import FILE_NAME, read_records

    if scheduler and scheduler_file:
        raise InputError("--scheduler and --scheduler-file both say where the scheduler is; give one of them")
    part, experiment = WHOLE if shard is None else Shard.parse(shard), load_config(config)
    name = experiment.name + ("" if shard is None else f"-shard-{part.number}-of-{part.parts}")
    runs, folder, jobs = part.runs_of(experiment), out or Path("runs") / name, jobs or default_jobs(experiment)
    for reason, count in experiment.skipped.items():
        terminal.tell(f"{count} combinations are skipped: {reason}.")
    if reusing := experiment.reusing_cells:
        terminal.tell(f"Cells that draw the same instance as another, and so share its run: {reusing:,}.")
    summary: dict[str, Any] = {"runs": len(runs), "skipped": sum(experiment.skipped.values()), "jobs": jobs}
    if dry_run:
        limits = [each.options.time_limit for each in runs]
        seconds = min(sum(limits), sum(limits) / jobs + max(limits, default=0) * (1 - 1 / jobs))
        line = (
            f"{wording.counted(len(limits), 'run')}, {jobs} at a time: "
            f"at worst {seconds:,.0f} s ({seconds / 60:,.1f} min), plus start-up."
        )
        terminal.print_json(summary | {"worst_case_seconds": seconds}) if as_json else terminal.print_lines(line)
        if (folder / FILE_NAME).exists():
            terminal.tell(f"Still to do in {folder}: {len(runs_left(runs, read_records(folder)))} of them.")
        return
    with _resumable():
        address = scheduler_address(scheduler_file) if scheduler_file else scheduler
        outcome = run_experiment(experiment, folder, jobs, address, part)
    records = tell_resources_apart(with_measures(outcome.records))
    failures = failures_table(records).records()
    if as_json:
        facts = {"new": outcome.new, "outdated": outcome.outdated, "statuses": outcome.statuses, "failures": failures}
        terminal.print_json(summary | facts | {"contradictions": outcome.contradictions, "folder": str(folder)})
    else:
        for table in closing_tables(experiment, records):
            terminal.print_table(table)
        terminal.print_lines(
            "", f"{wording.counted(len(records), 'run')}, {outcome.new} of them new: {status_counts(records)}."
        )
        terminal.print_lines(
            f"Draw them with: cpsat-planning plot {folder}"
            if part == WHOLE
            else f"They are in {folder}. Join all {part.parts} shards with: cpsat-planning merge DIR... --out DIR"
        )
    if printing := sum(bool(record.get("output")) for record in records):
        terminal.tell(f"{wording.counted(printing, 'run')} printed or logged something. See {folder / 'logs'}.")
    if failures:
        _tell_failures(records)
    _fail_on(outcome.contradictions)
    raise Exit(1 if strict and failures else 0)


def _tell_failures(records: Sequence[dict[str, Any]]) -> None:
    from experiments.figures.failures import failures_heading, failures_table

    shown = failures_table(records, _FAILURES_TOLD).rows
    terminal.tell(failures_heading(records, len(shown)))
    for status, method, instance, problem, seed, _, reason in shown:
        terminal.tell(f"  {status}: {method} on {instance}, Problem {problem}, seed {seed}: {reason}")
    failed = (record for record in records if "\n" in (record.get("error") or ""))
    for method, record in {record["method"]: record for record in failed}.items():
        terminal.tell(f"\nOne failure of {method} in full, from run {record['key']}:\n{record['error']}\n")
    if any(record["status"] == "crashed" for record in records):
        terminal.tell("The same command tries the crashed ones again.")


def merge(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Run folders, such as those of `run --shard`.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for all their runs. It keeps any that it has.")],
    mixed: Annotated[bool, Option("--mixed", help="Also take shards of other configs, or of an edited one.")] = False,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 if a shard is missing or unfinished.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Join run folders into one that has each run once. The same command adds what has come since."""
    from experiments.sweeps.merging import merge_folders

    with _resumable():
        merged = merge_folders(folders, out, mixed)
    if as_json:
        terminal.print_json(asdict(merged) | {"folder": str(out)})
    else:
        terminal.print_lines(
            f"{out} has {wording.counted(merged.runs, 'run')}, {merged.new:,} of them new.",
            f"Draw them with: cpsat-planning plot {out}",
        )
    for warning in merged.warnings:
        terminal.tell(warning)
    _fail_on(merged.contradictions)
    raise Exit(1 if strict and merged.runs_left else 0)


def plot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `run` or `reproduce` wrote.")],
    as_json: options.AsJson = False,
) -> None:
    """Draw figures, tables and a report from stored runs."""
    from experiments.figures.report import write_report

    files = write_report(folder)
    if as_json:
        terminal.print_json({"files": list(map(str, files))})
    else:
        terminal.print_lines(f"Wrote {len(files)} files. The report is {files[0]}")


def diff(
    first: Annotated[Path, Argument(metavar="DIR_A", help="The run folder to compare against.")],
    second: Annotated[Path, Argument(metavar="DIR_B", help="The run folder to judge.")],
    time_factor: Annotated[
        float, Option(metavar="F", min=1, help="Times that differ by less than this factor count as equal.")
    ] = 2.0,
    cost_share: Annotated[
        float, Option(metavar="S", min=0, help="Costs or bounds that differ by less than this share count as equal.")
    ] = 0.001,
    as_json: options.AsJson = False,
) -> None:
    """List the runs that got worse or better between two folders, and any that contradict each other."""
    from experiments.sweeps.differences import Noise, compare_folders

    found = compare_folders(first, second, Noise(time_factor, cost_share))
    if as_json:
        terminal.print_json(asdict(found))
    else:
        columns = ("method", "instance", "varied", "problem", "seed", "measure", "before", "after", "key")
        for title, changes in (("Regressions", found.regressions), ("Improvements", found.improvements)):
            if rows := [[change[column] for column in columns] for change in changes[:_CHANGES_SHOWN]]:
                cut = f" (the first {len(rows)}; --json has all)" if len(rows) < len(changes) else ""
                terminal.print_table(Table(title + cut, columns, rows))
        lists: dict[str, Sequence[object]] = {
            "regression": found.regressions,
            "improvement": found.improvements,
            "contradiction": found.contradictions,
        }
        tally = ", ".join(wording.counted(len(each), name) for name, each in lists.items())
        terminal.print_lines("", f"{wording.counted(found.compared, 'run')} compared: {tally}.")
    if found.only_in_first or found.only_in_second:
        terminal.tell(
            f"Not compared: {wording.counted(found.only_in_first, 'run')} only in {first}, "
            f"and {found.only_in_second} only in {second}. "
            "Runs match if their instance, rules, problem, method, parameters, other options, seed and time limit do."
        )
    _fail_on(found.contradictions)


def generate(
    settings: Annotated[
        list[str] | None,
        Argument(
            metavar="NAME=VALUE",
            help="Generator parameters, such as orders=200 cost_shape=concave. docs/experiments.md lists them.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it as .json or .toml.", show_default="stdout")
    ] = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Write a random instance, which the seed and the parameters fix."""
    from experiments.generator import Recipe, build

    example = "orders=200, and name the file with --out"
    instance = build(Recipe.parse(dict(options.parse_setting(each, example) for each in settings or [])), seed)
    if out:
        save_instance(instance, out)
        terminal.tell(f"Wrote {out} ({wording.describe_instance(instance)})")
    if as_json or not out:
        terminal.print_json(instance_document(instance))


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        terminal.tell("Interrupted. Finished runs are stored, and the same command does the rest.")
        raise Exit(_INTERRUPTED) from None


def _fail_on(contradictions: Sequence[str]) -> None:
    for line in contradictions:
        terminal.tell(f"CONTRADICTION: {line}")
    if contradictions:
        raise Exit(1)
