"""Heat maps, and figures that average over the other settings."""

import pytest

from cpsat_planning import InputError
from cpsat_planning.errors import InputWarning
from experiments.figures.catalogue import asked_drawings
from experiments.figures.points import find_points
from experiments.figures.styles import method_styles
from tests.support.studies import NO_PLAN, parsed, study, unproved

DESIGN = """problems = [1, 2]
seeds = [0, 1]
generate = { orders = 2, periods = 2 }
vary = { "costs.waiting" = [100, 20], "costs.holding" = [1, 2] }
[[figures]]
x = "costs.waiting"
y = "cost"
"""


def cost(run):
    return run["costs.waiting"] + 10 * run["costs.holding"] + 1000 * run["problem"] + 2 * run["seed"]


def points(folder, text, outcome=cost):
    view, cells = study(folder, text, outcome)
    return find_points(view.charts[0], cells)


def test_an_average_replaces_the_panels_and_its_band_is_of_the_seeds_means(tmp_path):
    data = points(tmp_path, DESIGN + "average = true")
    assert (data.panel_keys, data.averaged, data.is_unbalanced) == ([], ["problem", "costs.holding"], False)
    assert [point[2:7] for point in data.points] == [(20, 1536, 1535, 1537, 8), (100, 1616, 1615, 1617, 8)]


def test_panels_and_where_keep_settings_out_of_the_average(tmp_path):
    data = points(tmp_path, DESIGN + "average = true\npanels = 'problem'\nwhere.costs.holding = 2")
    assert [(point.panel, point.mean) for point in data.points] == [
        ((1,), 1041),
        ((1,), 1121),
        ((2,), 2041),
        ((2,), 2121),
    ]


def test_a_heat_map_has_each_mean_in_its_place_and_tells_what_is_amiss(tmp_path):
    odd = {1030: unproved(1030, 5), 2120: NO_PLAN}
    text = DESIGN + "kind = 'heatmap'\nby = 'costs.holding'\naverage = true"
    view, cells = study(tmp_path, text, lambda run: odd.get(cost(run), cost(run)))
    (drawing,) = asked_drawings(view.charts, cells, method_styles(cells))
    ax = drawing.figure.axes[0]
    written = {each.get_position(): each.get_text() for each in ax.texts}
    assert written == {(0, 0): "1,531*", (1, 0): "1,611", (0, 1): "1,541", (1, 1): "1,455*"}
    assert [label.get_text() for label in ax.get_xticklabels()] == ["20", "100"]
    assert all(words in drawing.caption for words in ("Averaged over problem", "unbalanced", "1 run with no cost"))


def test_a_grid_of_a_parameter_is_one_line(tmp_path):
    text = "problems = 1\nmethods = 'cpsat'\ngenerate.orders = 2\nvary.parameters.symmetry_level = [0, 1]\n"
    data = points(tmp_path, text + "figures = { x = 'parameters.symmetry_level', y = 'cost' }", lambda run: 1)
    assert [(point.line, point.x) for point in data.points] == [("cpsat", 0), ("cpsat", 1)]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("kind = 'heat'", "did you mean 'heatmap'"),
        ("kind = 'heatmap'", "needs the key 'by'"),
        ("kind = 'heatmap'\nby = 'orders'", "by: 'orders' does not vary"),
        ("kind = 'heatmap'\nby = 'costs.waiting'", "two different settings"),
        ("average = 'yes'", "neither true nor false"),
        ("panels = 'problem'", "add average = true"),
        ("average = true\nwhere.costs.waiting = 20", "x: 'costs.waiting' does not vary"),
        ("[[figures]]\nx = 'seconds'\ny = 'cost'\naverage = true", "figure 2: x: 'seconds' is a measure"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused_with_the_config(more, words):
    with pytest.raises(InputError, match=words):
        parsed(DESIGN + more)


def test_a_plain_figure_of_one_point_only_warns_since_stored_configs_have_such():
    with pytest.warns(InputWarning, match="'orders', which does not vary"):
        assert len(parsed(DESIGN.replace('x = "costs.waiting"', 'x = "orders"')).charts) == 1
