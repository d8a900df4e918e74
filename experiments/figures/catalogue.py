"""Which figures a folder's runs call for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from cpsat_planning.io.text import printable
from experiments.figures.policies import plot_premiums
from experiments.figures.races import race_figure
from experiments.figures.reductions import reductions_figure
from experiments.figures.scaling import scaling_figure
from experiments.figures.summaries import grouped, premiums
from experiments.scaling import Series
from experiments.sweeps.store import Record

_SERIES_A_FIGURE = 8


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure


def drawings(records: Sequence[Record], found: Sequence[Series]) -> Iterator[Drawing]:
    taken: set[str] = set()
    for kind, group, caption, figure in _figures(records, found):
        name = stem = re.sub(r"[^a-z0-9]+", "-", f"{kind} {group}".lower()).strip("-")[:80]
        while name in taken:
            name = f"{stem}-{len(taken)}"
        taken.add(name)
        yield Drawing(name, printable(caption), figure)


def _figures(records: Sequence[Record], found: Sequence[Series]) -> Iterator[tuple[str, str, str, Figure]]:
    by_parameter = defaultdict(list)
    for series in found:
        by_parameter[series.group, series.parameter].append(series)
    for (group, parameter), together in by_parameter.items():
        for start in range(0, len(together), _SERIES_A_FIGURE):
            shown = together[start : start + _SERIES_A_FIGURE]
            yield f"scaling {'' if group else parameter}", group, f"Growth in {shown[0].title}", scaling_figure(shown)
    bounded = {series.group for series in found if series.bound}
    for group, runs in grouped(records, lambda record: str(record["group"])).items():
        title = printable(group) or "all runs"
        if built := [run for run in runs if run["source"] == "reduction"]:
            yield "hardness", group, f"Solve time against m: {title}", reductions_figure(built)
        if group in bounded and group:
            continue  # sizes there differ by method, so there is no race
        if len(built) < len(runs):
            yield "methods", group, f"Times and gaps: {title}", race_figure(runs, f"Times and gaps: {title}")
        if premiums(runs):
            figure = Figure(figsize=(8, 3.6), layout="constrained")
            plot_premiums(runs, figure.add_subplot()).set_title(f"Cost of each policy: {title}", parse_math=False)
            yield "premiums", group, f"Cost of each policy: {title}", figure
