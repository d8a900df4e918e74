"""Which figures a reproduction's claims and runs call for."""

from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from experiments.claims import stored
from experiments.figures.evidence import complexity_map, growth, hardness, structure
from experiments.figures.evidence.column import column_figure, column_style
from experiments.figures.headings import set_heading
from experiments.figures.policies import plot_premiums, premiums_left_out
from experiments.figures.races import plot_cactus
from experiments.figures.styles import HANDLE_LENGTH, Styles
from experiments.figures.summaries import grouped, is_solved, premiums
from experiments.sweeps.cells import runs_of
from experiments.sweeps.store import Record

# Their runs are told by a claim and its figures, and need no table.
CLAIM_GROUPS = {
    stored.GROWTH_GROUP,
    stored.RECURSION_EFFECT_GROUP,
    *stored.CPSAT_EFFECT_GROUPS,
    *stored.DIVIDE_GROUPS,
    *stored.SIZE_GROUPS,
}
DRAWN_GROUPS = {*CLAIM_GROUPS, *stored.POLICY_GROUPS, stored.ENCODING_GROUP}


def evidence_figures(
    claims: Sequence[dict[str, Any]], records: Sequence[Record], styles: Styles
) -> dict[str, tuple[Figure, str]]:
    """Each figure with its caption, by name. One whose runs are missing is left out."""
    with column_style():
        return dict(_figures(claims, grouped(records, lambda record: str(record["group"])), styles))


def _figures(
    claims: Sequence[dict[str, Any]], runs: dict[str, list[Record]], styles: Styles
) -> Iterator[tuple[str, tuple[Figure, str]]]:
    by_id = {claim["id"]: claim for claim in claims}
    yield "structure", structure.structure_figure([claim for claim in claims if "structure" in claim["figures"]])
    if example := by_id["theorem-7"]["illustration"]:
        yield "construction", hardness.construction_figure(example)
    if all(group in runs for group in stored.DIVIDE_GROUPS):
        yield "divide", hardness.divide_figure(*(runs[group] for group in stored.DIVIDE_GROUPS))
    if any("complexity-map" in claim["figures"] for claim in claims):
        yield "complexity-map", complexity_map.map_figure()
    if all(group in runs for group in stored.SIZE_GROUPS):
        yield "size-of-numbers", hardness.size_figure(*(runs[group] for group in stored.SIZE_GROUPS))
    yield "count-over-bound", growth.bound_figure(by_id)
    if any(
        run["method"] == "algorithm1" and run["problem"] == 1 and is_solved(run)
        for run in runs.get(stored.GROWTH_GROUP, ())
    ):
        yield "counted", growth.counted_figure(by_id)
        yield "seconds", growth.seconds_figure(runs_of(runs[stored.GROWTH_GROUP]))
    yield "other-bounds", growth.other_bounds_figure(by_id)
    if effects := by_id["section-6-speed"]["effects"]:
        yield "theorem-effects", structure.effects_figure(effects)
    if all(premiums(runs.get(group, ())) for group in stored.POLICY_GROUPS):
        yield "premiums", _premiums_figure([runs[group] for group in stored.POLICY_GROUPS])
    if any(map(is_solved, runs.get(stored.ENCODING_GROUP, ()))):
        yield "encodings", _encodings_figure(runs_of(runs[stored.ENCODING_GROUP]), styles)


def _premiums_figure(groups: Sequence[Sequence[Record]]) -> tuple[Figure, str]:
    figure, panels = column_figure(1.6, 2.1)
    for ax, runs, title in zip(panels, groups, ("Any sizes", "Sizes in full loads"), strict=True):
        plot_premiums(runs, ax).set(title=title, xlabel="Cost above Problem 1 (%)")
        ax.set_yticks(ax.get_yticks(), [f"Problem {problem}" for problem in premiums(runs)])
    set_heading(figure, "", [note for runs in groups for note in premiums_left_out(runs)])
    return figure, (
        "How much more than Problem 1 each policy costs. A dot is one generated instance, and is stretched to a line "
        "where an optimum is unproved. Where all sizes are full loads, Problems 3, 4 and 6 are the same problem."
    )


def _encodings_figure(runs: Sequence[Record], styles: Styles) -> tuple[Figure, str]:
    figure, (ax,) = column_figure(2.6)
    plot_cactus(runs, styles, ax).set_title("")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, handlelength=HANDLE_LENGTH)
    return figure, (
        "CP-SAT's time under each encoding of the costs, with the cases sorted by that time. A line that is lower and "
        "reaches further right is better. The line named cpsat chooses an encoding for each cost, which is the default."
    )
