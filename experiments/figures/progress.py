"""Cost and bound against time, for a group's longest cases."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpsat_planning.io.text import printable
from cpsat_planning.plots.style import PALETTE, short_label
from cpsat_planning.plots.trace import draw_trace, frame_traces
from cpsat_planning.problem.result import Progress
from experiments.figures.summaries import case_of, grouped
from experiments.sweeps.labels import as_written, method_label
from experiments.sweeps.store import Record

_MOST_PANELS, _COLUMNS = 6, 3


def traced(records: Sequence[Record]) -> list[Record]:
    return [record for record in records if record.get("trace") and record["cost"] is not None]


def progress_figure(records: Sequence[Record], title: str) -> Figure:
    """The records have traces. A panel is one case, with a colour for each method."""
    colours = dict(zip(sorted(set(map(method_label, records))), cycle(PALETTE)))
    cases = sorted(grouped(records, case_of).values(), key=lambda runs: -sum(run["seconds"] for run in runs))
    shown, columns = cases[:_MOST_PANELS], min(len(cases), _COLUMNS)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(7, 4 * columns), 1.2 + 3 * rows), layout="constrained")
    for number, runs in enumerate(shown, start=1):
        ax = figure.add_subplot(rows, columns, number)
        traces = [[Progress(**point) for point in run["trace"]] for run in runs]
        for run, trace in zip(runs, traces, strict=True):
            draw_trace(ax, trace, colours[method_label(run)], (method_label(run), None))
        frame_traces(ax, traces)
        ax.set_title(_case_name(runs[0]), fontsize="small", parse_math=False)
    handles = [Line2D([], [], color=colour) for colour in colours.values()]
    legend = figure.legend(handles, list(map(printable, colours)), loc="outside lower center", ncols=4, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    chosen = f"; the {len(shown)} longest of {len(cases)} cases" if len(shown) < len(cases) else ""
    figure.suptitle(f"{title}\n(solid: best cost; dashed: lower bound{chosen})", parse_math=False)
    return figure


def _case_name(run: Record) -> str:
    changes = [f"{key} = {short_label(as_written(value))}" for key, value in run.get("vary", {}).items()]
    changes += [f"{key} × {factor}" for key, factor in run.get("scale", {}).items()]
    return "\n".join([short_label(run["instance"]), f"Problem {run['problem']}, seed {run['seed']}", *changes])
