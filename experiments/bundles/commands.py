"""The commands `bundle`, `verify` and `enter`. Each imports its machinery late."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.errors import InputError
from cpsat_planning.reports.wording import counted
from experiments.bundles.cases import NO_PLAN, Case, figure

if TYPE_CHECKING:
    from experiments.bundles.entering import Entry
    from experiments.bundles.second_proofs import SecondProofs

_LINES_TOLD = 40
_SECONDS = 10.0
_Bundle = Annotated[Path, Argument(metavar="DIR", help="A folder that `bundle` wrote.")]


def bundle(
    folders: Annotated[list[Path], Argument(metavar="RUNS...", help="Folders that `run` or `merge` wrote.")],
    out: Annotated[Path, Option(metavar="DIR", help="A new or empty folder for the bundle.")],
    as_json: options.AsJson = False,
) -> None:
    """Write the runs' instances, their best plans and a table of best-known values, for others to check."""
    from experiments.bundles.collecting import write_bundle

    found = write_bundle(folders, out)
    if as_json:
        facts = {"left_out": found.left_out, "contradictions": found.contradictions}
        terminal.print_json(_counts(found.cases) | facts | {"folder": None if found.contradictions else str(out)})
    elif not found.contradictions:
        terminal.print_lines(f"Wrote {out}: {_described(found.cases)}.", f"Check it with: cpsat-planning verify {out}")
    for reason, count in found.left_out.items():
        terminal.tell(f"Left out: {counted(count, 'run')} that {reason}.")
    if found.contradictions:
        _tell_each("CONTRADICTION", found.contradictions)
        terminal.tell("No bundle is written from runs that contradict each other.")
        raise Exit(1)


def verify(
    folder: _Bundle,
    solve_again: Annotated[
        bool, Option("--solve-again", help="Also prove each proved case again, by an independent method.")
    ] = False,
    method: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A method to try. May be repeated.", show_default="highs, scip, cpsat, dp, auto"),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", min=0, help="Seconds for each solve.", show_default=f"{_SECONDS:g}")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="How many solves at once.", show_default="as many as fit the cores")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check every plan and figure in a bundle. It runs no code from the bundle, and changes nothing."""
    from experiments.bundles import second_proofs
    from experiments.bundles.verifying import verify_bundle
    from experiments.sweeps.runner import jobs_that_fit

    if not solve_again and (method or jobs or time_limit is not None):
        raise InputError("--method, --time-limit and --jobs have no effect without --solve-again; give that too")
    methods, found, again = second_proofs.built_in_methods(method or []), verify_bundle(folder), None
    if solve_again:
        seconds = _SECONDS if time_limit is None else time_limit
        jobs = jobs or jobs_that_fit(threads=1, memory_limit_mb=second_proofs.MEMORY_LIMIT_MB)
        again = second_proofs.solve_again(found.instances, found.cases, methods, seconds, jobs, terminal.tell)
    faults = found.faults + (again.faults if again else [])
    if as_json:
        proofs = {"confirmed": again.confirmed, "unconfirmed": again.unconfirmed} if again else {}
        terminal.print_json(_counts(found.cases) | proofs | {"faults": faults})
    else:
        verdict = counted(len(faults), "fault") if faults else "no fault"
        terminal.print_lines(f"Checked {_described(found.cases)}. The bundle has {verdict}.", _of_bounds(again))
        _tell_each("Not confirmed", [f"{case}: {why}" for case, why in again.unconfirmed.items()] if again else [])
    _tell_each("FAULT", faults)
    raise Exit(1 if faults else 0)


def _of_bounds(again: "SecondProofs | None") -> str:
    if again is None:
        return "The bounds were held against the plans, but not proved again; --solve-again does that."
    total = len(again.confirmed) + len(again.unconfirmed) + len(again.faults)
    return f"An independent method confirmed {len(again.confirmed):,} of {counted(total, 'proved case')}."


def enter(
    folder: _Bundle,
    instance: Annotated[str, Argument(metavar="INSTANCE", help="One of the bundle's instances, by its path or name.")],
    plan: Annotated[Path, Argument(metavar="PLAN", help="A result or a plan, in JSON.")],
    problem: Annotated[
        str | None, Option(metavar="1..6", help="The problem that it solves.", show_default="the result's")
    ] = None,
    by: Annotated[str | None, Option(metavar="NAME", help="Who found the plan. It is stored with it.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only check the plan; change nothing.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Check someone's plan against a bundle, and enter it if it is the best known."""
    from experiments.bundles.entering import enter_plan

    if not dry_run and not (by and by.strip()):
        raise InputError("--by: say who found the plan, or give --dry-run to only check it")
    entry = enter_plan(folder, instance, plan, problem, None if dry_run else by)
    if as_json:
        terminal.print_json(
            {
                "cost": entry.cost,
                "best_known": entry.case.cost,
                "improves": [case.problem.value for case in entry.improved],
                "entered": bool(entry.improved) and not dry_run,
                "violations": entry.violations,
                "contradictions": entry.contradictions,
            }
        )
    else:
        terminal.print_lines(f"{entry.case}: {_verdict(entry, dry_run)}")
    _tell_each("Violation", entry.violations)
    _tell_each("CONTRADICTION", entry.contradictions)
    raise Exit(1 if entry.violations or entry.contradictions else 0)


def _verdict(entry: "Entry", dry_run: bool) -> str:
    if entry.violations:
        return "the plan is not valid, and is not entered."
    if entry.contradictions:
        return (
            "the plan is valid, so a bound in the bundle is false. It is not entered: please report it, with the plan."
        )
    before = f"the best known was {figure(entry.case.cost)}" if entry.case.best else "no plan was known"
    problems = ", ".join(f"Problem {case.problem.value}" + " (optimal)" * case.is_proved for case in entry.improved)
    outcome = f"It {'would be' if dry_run else 'is'} entered for {problems}" if problems else "Nothing is changed"
    return f"the plan is valid and costs {figure(entry.cost)}; {before}. {outcome}."


def _counts(cases: Sequence[Case]) -> dict[str, int]:
    return {
        "instances": len({case.instance for case in cases}),
        "cases": len(cases),
        "plans": sum(case.best is not None for case in cases),
        "optimal": sum(case.cost == case.lower_bound for case in cases),
        "infeasible": sum(case.lower_bound == NO_PLAN for case in cases),
    }


def _described(cases: Sequence[Case]) -> str:
    counts = _counts(cases)
    return (
        f"{counted(counts['cases'], 'case')} of {counted(counts['instances'], 'instance')}, with "
        f"{counted(counts['plans'], 'plan')} ({counts['optimal']:,} optimal, {counts['infeasible']:,} infeasible)"
    )


def _tell_each(kind: str, lines: Sequence[str]) -> None:
    for line in lines[:_LINES_TOLD]:
        terminal.tell(f"{kind}: {' '.join(line.splitlines())}")
    if lines[_LINES_TOLD:]:
        terminal.tell(f"There are {len(lines) - _LINES_TOLD:,} more; --json has them all.")
