"""Which figures a folder's runs call for."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from cpsat_planning.errors import InputWarning, quote, suggest
from cpsat_planning.io.text import printable
from cpsat_planning.problem.tables import Table
from experiments.figures.charts import chart_figure
from experiments.figures.effect_plots import effects_figure
from experiments.figures.effects import Analysis, analyse
from experiments.figures.headings import set_heading
from experiments.figures.names import file_stem
from experiments.figures.points import find_points
from experiments.figures.policies import plot_premiums, premiums_left_out
from experiments.figures.progress import progress_figure, traced
from experiments.figures.quality import quality_figure
from experiments.figures.races import has_race, race_figure
from experiments.figures.reductions import reductions_figure
from experiments.figures.scaling import scaling_figure
from experiments.figures.styles import Styles
from experiments.figures.summaries import calls_for_quality, grouped, premiums, series_settings
from experiments.growth_fits import Series
from experiments.sweeps.cells import runs_of
from experiments.sweeps.charts import Chart
from experiments.sweeps.designs import Effects
from experiments.sweeps.measures import MEASURES, measure_of
from experiments.sweeps.store import Record

_SERIES_A_FIGURE = 8
MOST_SERIES_DRAWN = 16  # for one parameter; a large design has hundreds
_NEEDS = {
    "premium": "it needs Problem 1 among the problems",
    "saving": "it needs a reference method, and another with a plan for the same case",
    "above_bound": "it needs a method that proves a bound",
}
_WHAT_TO_SEE = {
    "scaling": "On these logarithmic axes a power law is a straight line, and its slope is the fitted exponent.",
    "hardness": "A line that keeps climbing on this logarithmic axis shows time that grows exponentially with m.",
    "methods": "Better is lower and further right in a cactus plot, higher in a profile, and further left in gaps.",
    "quality": "Higher and further left is better. A curve ends below 100% if the method found no plan in some runs.",
    "effects": "Right of 0, the change raises the measure. Any interactions are below the dotted line.",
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
    taken: set[str] = set()
    for chart in charts:
        data = find_points(chart, records)
        if all(point.mean is None for point in data.points):
            _warn_of_no_data("A figure is not drawn", chart.y if data.points else chart.x, records)
            continue
        figure, caption = chart_figure(data, scaled_keys, styles)
        ending = "-heatmap" * (chart.kind == "heatmap") + "-average" * chart.average
        name = file_stem(f"{chart.y}-vs-{chart.x}-by-{chart.by}{ending}", taken)
        yield Drawing(name, printable(caption), figure, data.table())


def asked_analyses(asked: Sequence[Effects], records: Sequence[Record]) -> dict[str, Analysis]:
    """Those of the config's `[[effects]]`, by the name of their files. One with no effect is left out."""
    analyses, taken = {}, set[str]()
    for effects in asked:
        name, analysis = file_stem(f"effects-{effects.y}", taken), analyse(effects, records)
        if all(measure_of(record, effects.y) is None for record in records):
            _warn_of_no_data("There are no effects", effects.y, records)
            continue
        for warning in analysis.warnings:
            warnings.warn(f"{name}: {warning}", InputWarning, 2)
        if analysis.panels:
            analyses[name] = analysis
        elif not analysis.warnings:
            warnings.warn(f"{name}: No runs differ in their {effects.y}, so there is no effect.", InputWarning, 2)
    return analyses


def effect_drawings(analyses: Mapping[str, Analysis]) -> Iterator[Drawing]:
    for name, analysis in analyses.items():
        caption = " ".join([f"{analysis.title}. {_WHAT_TO_SEE['effects']}", *analysis.notes])
        yield Drawing(name, printable(caption), effects_figure(analysis))


def _warn_of_no_data(outcome: str, lacking: str, records: Sequence[Record]) -> None:
    counters = sorted({name for record in records for name in record["counters"]})
    if lacking in MEASURES and all(record["cost"] is None for record in records):
        remedy = "none of them found a plan"
    else:
        remedy = _NEEDS.get(lacking) or suggest(lacking, [*MEASURES, *counters])
    warnings.warn(f"{outcome}, because no run has {quote(lacking)}; {remedy}.", InputWarning, 3)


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
        for start in range(0, min(len(together), MOST_SERIES_DRAWN), _SERIES_A_FIGURE):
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
            if has_race(runs):
                caption = f"Times and gaps: {title}"
                yield "methods", group, caption, race_figure(runs, caption, styles)
            if calls_for_quality(runs):
                caption = f"Quality of the plans: {title}"
                yield "quality", group, caption, quality_figure(runs, caption, styles)
            if traced(runs):
                caption = f"Cost and bound against time: {title}"
                yield "progress", group, caption, progress_figure(runs, caption, styles)
        if premiums(cells):
            figure = Figure(figsize=(8, 3.6), layout="constrained")
            plot_premiums(cells, figure.add_subplot())
            set_heading(figure, f"Cost of each policy: {title}", premiums_left_out(cells))
            yield "premiums", group, f"Cost of each policy: {title}", figure
