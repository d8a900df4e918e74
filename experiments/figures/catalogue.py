"""Which figures a folder's runs call for."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from cpsat_planning.errors import InputWarning, quote, suggest
from cpsat_planning.io.text import printable
from cpsat_planning.problem.tables import Table
from experiments.figures.charts import chart_figure
from experiments.figures.headings import set_heading
from experiments.figures.points import find_points
from experiments.figures.policies import plot_premiums, premiums_left_out
from experiments.figures.progress import progress_figure, traced
from experiments.figures.races import race_figure
from experiments.figures.reductions import reductions_figure
from experiments.figures.scaling import scaling_figure
from experiments.figures.styles import Styles
from experiments.figures.summaries import grouped, premiums, series_settings
from experiments.growth_fits import Series
from experiments.sweeps.cells import runs_of
from experiments.sweeps.charts import MEASURES, Chart
from experiments.sweeps.store import Record

_SERIES_A_FIGURE = 8
_WHAT_TO_SEE = {
    "scaling": "On these logarithmic axes a power law is a straight line, and its slope is the fitted exponent.",
    "hardness": "A line that keeps climbing on this logarithmic axis shows time that grows exponentially with m.",
    "methods": "Better is lower and further right in a cactus plot, higher in a profile, and further left in gaps.",
    "progress": "A method has proved the optimum where its falling cost meets its rising bound.",
    "premiums": "A dot is one instance, and the further right it lies, the more the policy costs over Problem 1.",
}


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure
    data: Table | None = None


def asked_drawings(charts: Sequence[Chart], records: Sequence[Record], styles: Styles) -> Iterator[Drawing]:
    """The figures of the config's `[[figures]]`. One that has no data is left out, with a warning."""
    scaled_keys = {key for record in records for key in record.get("scale", {}) if key not in record["vary"]}
    for chart in charts:
        data = find_points(chart, records)
        if all(point.mean is None for point in data.points):
            lacking = chart.y if data.points else chart.x
            counters = sorted({name for record in records for name in record["counters"]})
            remedy = (
                "none of them found a plan"
                if lacking in MEASURES and all(record["cost"] is None for record in records)
                else "it needs Problem 1 among the problems"
                if lacking == "premium"
                else suggest(lacking, [*MEASURES, *counters])
            )
            warnings.warn(f"A figure is not drawn, because no run has {quote(lacking)}; {remedy}.", InputWarning, 2)
            continue
        figure, caption = chart_figure(data, scaled_keys, styles)
        name = re.sub(r"[^\w.-]+", "_", f"{chart.y}-vs-{chart.x}-by-{chart.by}", flags=re.ASCII).lstrip(".")[:150]
        yield Drawing(name, printable(caption), figure, data.table())


def drawings(records: Sequence[Record], found: Sequence[Series], styles: Styles) -> Iterator[Drawing]:
    taken: set[str] = set()
    for kind, group, caption, figure in _figures(records, found, styles):
        name = stem = re.sub(r"[^a-z0-9]+", "-", f"{kind} {group}".lower()).strip("-")[:80]
        while name in taken:
            name = f"{stem}-{len(taken)}"
        taken.add(name)
        yield Drawing(name, f"{printable(caption)}. {_WHAT_TO_SEE[kind.partition(' ')[0]]}", figure)


def _figures(
    records: Sequence[Record], found: Sequence[Series], styles: Styles
) -> Iterator[tuple[str, str, str, Figure]]:
    by_parameter = defaultdict(list)
    for series in found:
        by_parameter[series.group, series.parameter].append(series)
    for (group, parameter), together in by_parameter.items():
        settings = series_settings(together)
        for start in range(0, len(together), _SERIES_A_FIGURE):
            part = slice(start, start + _SERIES_A_FIGURE)
            figure = scaling_figure(together[part], settings[part], styles, len(together) - len(together[part]))
            yield f"scaling {'' if group else parameter}", group, f"Growth in {together[0].title}", figure
    bounded = {series.group for series in found if series.bound}
    for group, cells in grouped(records, lambda record: str(record["group"])).items():
        title, runs = printable(group) or "all runs", runs_of(cells)
        if built := [cell for cell in cells if cell["source"] == "reduction"]:
            yield "hardness", group, f"Solve time against m: {title}", reductions_figure(built, styles)
        if group in bounded and group:
            continue  # sizes there differ by method, so there is no race
        if len(built) < len(cells):
            yield "methods", group, f"Times and gaps: {title}", race_figure(runs, f"Times and gaps: {title}", styles)
            if traced(runs):
                caption = f"Cost and bound against time: {title}"
                yield "progress", group, caption, progress_figure(runs, caption, styles)
        if premiums(cells):
            figure = Figure(figsize=(8, 3.6), layout="constrained")
            plot_premiums(cells, figure.add_subplot())
            set_heading(figure, f"Cost of each policy: {title}", premiums_left_out(cells))
            yield "premiums", group, f"Cost of each policy: {title}", figure
