"""What each step of `auto` is worth: runs that skip it, against the same runs with it."""

from collections.abc import Sequence
from statistics import fmean

from cpsat_planning.problem.tables import Table
from cpsat_planning.solvers.auto.tuning import skipped_names
from experiments.figures.summaries import case_of, gap_of, grouped, is_solved, shifted_mean
from experiments.sweeps.store import Record

_COLUMNS = ("cases", "proved", "proved_without", "gap_%", "gap_%_without", "work", "work_without")


def ablation_table(records: Sequence[Record]) -> Table:
    """A case counts for a step if skipping it changed the run. Work is a shifted geometric mean."""
    runs = [run for run in records if run["method"] == "auto" and run.get("work") is not None]
    whole = {_setting(run): run for run in runs if not _skipped(run)}
    pairs = [(whole[_setting(run)], run) for run in runs if _skipped(run) and _setting(run) in whole]
    rows = []
    for name, own in grouped((run for base, run in pairs if base["work"] != run["work"]), _skipped).items():
        sides = [whole[_setting(run)] for run in own], own
        proved = (sum(map(is_solved, side)) for side in sides)
        gaps = (round(100 * fmean(map(_gap, side)), 3) for side in sides)
        work = (round(shifted_mean(run["work"] for run in side), 2) for side in sides)
        rows.append((name, len(own), *proved, *gaps, *work))
    return Table("Ablation", ("skipped", *_COLUMNS), rows)


def _gap(run: Record) -> float:
    """A run that ends without a plan has all of it left, unless it proved that there is none."""
    gap = gap_of(run)
    return float(not is_solved(run)) if gap is None else gap


def _skipped(run: Record) -> str:
    return ", ".join(skipped_names(run["options"].get("parameters", {}).get("skip", ())))


def _setting(run: Record) -> str:
    """All but the steps that are skipped."""
    parameters = {name: value for name, value in run["options"].get("parameters", {}).items() if name != "skip"}
    return repr((run["group"], case_of(run), sorted((run["options"] | {"parameters": parameters}).items())))
