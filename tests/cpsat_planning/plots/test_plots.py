import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from cpsat_planning import InputError, compare, plots, solve, state_graph
from cpsat_planning.plots.style import render
from experiments import generate
from tests.support.instances import example, orders

PLAN_PLOTS = [plots.plot_production, plots.plot_vehicles, plots.plot_shipments]


@pytest.mark.parametrize("plot", PLAN_PLOTS)
@pytest.mark.parametrize(
    "instance", [example(orders=[]), example(start="2026-01-05", period_days=7), generate(orders=500)]
)
def test_a_plan_is_drawn_on_the_given_axes(plot, instance):
    ax = Figure().add_subplot()
    assert plot(solve(instance, 4, time_limit=0), ax) is ax
    assert render(ax.figure, "png").startswith(b"\x89PNG")
    assert ("2026-01-05" in ax.get_xticklabels()[0].get_text()) == (instance.start is not None)
    assert len(ax.get_yticks()) <= 30


def test_pictures_show_the_figures_of_the_plan():
    result, comparison = solve(example(), 1), compare(example())
    made = plots.plot_production(result).containers[0]
    assert [bar.get_height() for bar in made] == [row.production for row in result.plan.periods]
    assert len(plots.plot_shipments(result).collections[1].get_offsets()) == len(result.plan.shipments)
    ends = [bar.get_x() + bar.get_width() for bar in plots.plot_comparison(comparison).containers[-1]]
    assert ends == pytest.approx(list(comparison.table()["cost"]))
    assert len(plots.plot_state_graph(state_graph(example(orders=orders((3, 2), (2, 4))))).lines[0].get_xdata()) == 5
    pyplot.close("all")


def test_there_is_no_picture_without_a_plan():
    with pytest.raises(InputError, match="infeasible"):
        plots.plot_vehicles(solve(example(production_capacity=1), 1))
