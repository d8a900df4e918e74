"""What a reader of a figure sees, without its caption."""

from itertools import pairwise

import pytest
from matplotlib.figure import Figure

from cpsat_planning.plots.style import PALETTE, short_labels
from cpsat_planning.plots.trace import frame_traces
from cpsat_planning.problem.result import Progress
from experiments.figures.catalogue import asked_drawings, drawings
from experiments.figures.races import plot_cactus
from experiments.figures.styles import method_styles
from experiments.figures.summaries import exponents_table
from experiments.growth_fits import find_series
from experiments.sweeps.charts import Chart
from experiments.sweeps.labels import tell_resources_apart
from experiments.sweeps.measures import with_measures
from tests.support.instances import ROOT
from tests.support.sweeps import lines

TRACE = [{"seconds": 0.1, "cost": 20, "lower_bound": 5}, {"seconds": 0.5, "cost": 10, "lower_bound": 10}]
RUN = lines(ROOT / "tests" / "stored" / "v1")[0] | {"cost": 10, "lower_bound": 10, "trace": TRACE}
NO_PLAN = {"status": "unknown", "cost": None, "lower_bound": 0, "trace": []}


def run(method="auto", group="", **parameters):
    drawn = {"parameters": RUN["parameters"] | parameters, "fingerprint": str(parameters)}
    return RUN | drawn | {"method": method, "group": group, "key": f"{method}{group}{parameters}"}


def figures(records, *charts):
    styles = method_styles(records)
    drawn = (*asked_drawings(charts, records, styles), *drawings(records, find_series(records), styles))
    return {drawing.name: drawing.figure for drawing in drawn}


def legend(figure):
    found = figure.legends[0] if figure.legends else figure.axes[0].get_legend()
    return {text.get_text(): line for text, line in zip(found.get_texts(), found.legend_handles, strict=True)}


def test_a_method_has_one_colour_in_all_figures():
    records = [run("auto", "a"), run("scip", "a"), *(run("scip", "b", orders=orders) for orders in (2, 3, 4))]
    records.append(run("scip", "c", m=2, answer="no") | {"source": "reduction"})
    drawn = figures(records, Chart("orders", "cost", "method"))
    colours = [line.get_color() for each in drawn.values() for name, line in legend(each).items() if "scip" in name]
    assert colours == [PALETTE[1]] * 7


def test_many_methods_share_colours_only_across_groups_and_never_a_whole_style():
    styles = method_styles([run(f"m{number:02}", str(number % 3)) for number in range(24)], {"m23": PALETTE[0]})
    assert len({style[:2] for style in styles.values()}) == 24 and styles["m23"].colour == PALETTE[0]
    assert all(len({styles[f"m{n:02}"].colour for n in range(group, 24, 3)}) == 8 for group in range(3))


def test_the_legend_has_the_dashes_of_the_profile():
    figure = figures([run(method) for method in "abc"])["methods"]
    profile = {line.get_label(): line.get_linestyle() for line in figure.axes[1].lines}
    assert {name: line.get_linestyle() for name, line in legend(figure).items()} == profile
    assert len(set(profile.values())) == 3


def test_a_cactus_plot_has_room_for_variations_that_give_the_same_instance():
    records = [run() | {"scale": {"orders.size": factor}} for factor in (1, 1.001, 1.002)]
    assert plot_cactus(records, method_styles(records), Figure().add_subplot()).get_xlabel() == "Cases proved, of 3"


def test_methods_race_only_on_the_cases_that_all_of_them_ran():
    unproved = {"status": "feasible", "lower_bound": 5}
    records = [
        *(run("auto", orders=orders) for orders in (2, 3)),
        run("scip", orders=2),
        run("highs", orders=2) | unproved,
    ]
    drawn = figures(with_measures(records))
    assert drawn["methods"].axes[0].get_xlabel() == "Cases proved, of 1"
    for name in ("methods", "quality"):
        assert "1 run on cases that not every method ran" in drawn[name].get_suptitle()


def test_methods_that_share_no_case_are_drawn_with_a_warning():
    figure = figures([run("auto", orders=2), run("scip", orders=3)])["methods"]
    assert set(legend(figure)) == {"auto", "scip"} and "No case was run by every method" in figure.get_suptitle()


def test_a_method_shares_its_cases_with_itself_under_another_time_limit():
    records = tell_resources_apart([run() | {"time_limit": limit} for limit in (5, 10)])
    figure = figures(records)["methods"]
    assert set(legend(figure)) == {"auto (5 s)", "auto (10 s)"} and figure.get_suptitle() == "Times and gaps: all runs"


def test_a_chart_says_what_it_leaves_out():
    records = [run(period_capacity=1) | {"instance": f"site{number}", "source": "file"} for number in range(13)]
    records += [run("scip", period_capacity=1) | NO_PLAN, run(), run(), run() | {"superseded": True}]
    (drawing,) = asked_drawings([Chart("period_capacity", "cost", "method")], records, method_styles(records))
    for words in (
        "first 12 of 13 panels",
        "2 runs with no period_capacity",
        "1 run with no cost",
        "1 run on an earlier",
    ):
        assert words in drawing.figure.get_suptitle() and words in drawing.caption


def test_progress_and_premiums_say_what_they_leave_out():
    records = [run(cost_shape=shape) | {"problem": problem} for shape in "abcd" for problem in (1, 2)]
    records[-1] |= NO_PLAN
    drawn = figures(
        [*records, run("scip", cost_shape="a") | NO_PLAN, run(cost_shape="e") | {"problem": 3, "seconds": 0}]
    )
    assert "the 6 longest of 9 cases" in drawn["progress"].get_suptitle()
    assert "Left out: 1 run of these cases with no plan" in drawn["progress"].get_suptitle()
    assert "Left out: 1 point with no plan" in drawn["premiums"].get_suptitle()
    assert "1 point whose instance was not run under Problem 1" in drawn["premiums"].get_suptitle()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (run(type2_pattern="even"), run(type2_pattern="late")),
        (run(), run() | {"time_limit": 9}),
        [run() | {"instance": f"a-very-long-folder/{side}/and-a-long-name"} for side in ("north", "south")],
        [run() | {"vary": {"production_capacity": [50] * 9 + [middle] + [50] * 9}} for middle in (1, 2)],
    ],
)
def test_different_cases_have_different_titles(first, second):
    assert len({ax.get_title() for ax in figures([first, second])["progress"].axes}) == 2


def test_lines_that_differ_in_a_setting_are_named_for_it():
    built = [run(m=2, answer="no", bound=bound) | {"source": "reduction"} for bound in (50, 90)]
    assert list(legend(figures(built)["hardness"])) == ["Problem 1, auto bound=50", "Problem 1, auto bound=90"]
    swept = [run(orders=orders, cost_shape=shape) for orders in (2, 3, 4) for shape in ("linear", "table")]
    names = [name.partition(":")[0] for name in legend(figures(swept)["scaling-orders"])]
    assert names == ["auto, Problem 1 cost_shape=linear", "auto, Problem 1 cost_shape=table"]
    assert [row[0] for row in exponents_table(find_series(swept)).rows] == [
        f"orders at cost_shape={shape}" for shape in ("linear", "table")
    ]


def test_texts_that_would_be_cut_alike_get_different_labels():
    texts = ["x" * 30 + first + "x" * 30 + second + "x" * 30 for first in "ab" for second in "cd"]
    assert len(set(short_labels(texts).values())) == 4
    assert short_labels(["short", "short"]) == {"short": "short"}


@pytest.mark.parametrize(("start", "end"), [(0.0011, 0.0062), (0.02, 0.3), (0.0001, 0.009), (0.00001, 3600)])
def test_time_labels_do_not_overprint(start, end):
    ax = Figure(figsize=(3.6, 2)).add_subplot()
    frame_traces(ax, [[Progress(start, 2, 1), Progress(end, 1, 1)]])
    shown = [label for label in ax.get_xticklabels(which="both") if label.get_text()]
    boxes = sorted((label.get_window_extent() for label in shown), key=lambda box: box.x0)
    assert len(boxes) >= 2 and all(left.x1 < right.x0 for left, right in pairwise(boxes))
