"""Cost and bound against time, for a group's longest cases."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import short_labels
from cpsat_planning.plots.trace import draw_trace, frame_traces
from cpsat_planning.problem.result import Progress
from experiments.figures.headings import left_out, set_heading, set_panel_title
from experiments.figures.styles import Styles
from experiments.figures.summaries import by_method, case_of, grouped
from experiments.sweeps.labels import details_among, method_label
from experiments.sweeps.store import Record

_MOST_PANELS, _COLUMNS = 6, 3


def traced(records: Sequence[Record]) -> list[Record]:
    return [record for record in records if record.get("trace") and record["cost"] is not None]


def progress_figure(records: Sequence[Record], title: str, styles: Styles) -> Figure:
    """Some of the records have traces. A panel is one case, with a colour for each method."""
    cases = list(grouped(records, case_of).values())
    shown = sorted(filter(traced, cases), key=lambda runs: -sum(run["seconds"] or 0 for run in runs))[:_MOST_PANELS]
    titles, columns = _case_titles([runs[0] for runs in shown], records), min(len(shown), _COLUMNS)
    rows, panel_height = -(-len(shown) // columns), 2.7 + 0.15 * max(map(len, titles))
    figure = Figure(figsize=(max(7, 4 * columns), 1 + panel_height * rows), layout="constrained")
    for number, (runs, lines) in enumerate(zip(map(traced, shown), titles, strict=True), start=1):
        ax = figure.add_subplot(rows, columns, number)
        traces = [[Progress(**point) for point in run["trace"]] for run in runs]
        for run, trace in zip(runs, traces, strict=True):
            colour, marker, _ = styles[method_label(run)]
            draw_trace(ax, trace, colour, (method_label(run), None), marker)
        frame_traces(ax, traces)
        set_panel_title(ax, lines)
    in_panels = [run for runs in shown for run in runs]
    methods = list(by_method(traced(in_panels)))
    handles = [styles[method].handle() for method in methods]
    legend = figure.legend(
        handles, list(map(printable, methods)), loc="outside lower center", ncols=columns + 1, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    chosen = f" These are the {len(shown)} longest of {len(cases):,} cases." if len(shown) < len(cases) else ""
    untraced = left_out(len(in_panels) - len(traced(in_panels)), "of these cases with no plan or no trace")
    set_heading(figure, title, [f"Solid: best cost. Dashed: lower bound.{chosen}", *untraced])
    return figure


def _case_titles(shown: Sequence[Record], records: Sequence[Record]) -> list[list[str]]:
    """For each shown run, lines that tell its case from those of all the records."""
    details = list(map(details_among(records), shown))
    short = short_labels(value for each in details for value in each.values())
    has_limits = len({record["time_limit"] for record in records}) > 1
    return [
        [
            run["instance"],
            f"Problem {run['problem']}, seed {run['seed']}"
            + (f", repeat {run['repeat']}" if "repeat" in run else "")
            + (f", limit {run['time_limit']:g} s" if has_limits else ""),
            *(key + short[value] for key, value in each.items()),
        ]
        for run, each in zip(shown, details, strict=True)
    ]
