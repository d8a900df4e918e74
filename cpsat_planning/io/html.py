"""Self-contained pages, and the tables that a notebook shows. Every value is escaped."""

import base64
from dataclasses import replace

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined

from cpsat_planning.io import wording
from cpsat_planning.io.export import loading_list
from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result


def environment(*loaders: BaseLoader) -> Environment:
    loader = ChoiceLoader([*loaders, PackageLoader("cpsat_planning.io")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters.update(
        cell_text=wording.cell_text,
        headings=wording.headings,
        numeric_columns=wording.numeric_columns,
        data_url=lambda png: "data:image/png;base64," + base64.b64encode(png).decode(),
    )
    return pages


def _title(result: Result) -> str:
    return f"Problem {result.problem.value} ({result.problem.label})"


def result_page(result: Result) -> str:
    from cpsat_planning import plots
    from cpsat_planning.plots.style import as_png

    summaries, details, pictures = [], [], {}
    if result.plan and result.breakdown:
        builders = (tables.periods_table, tables.shipments_table, tables.production_table)
        summaries = [wording.cost_lines(result.instance, result.breakdown)]
        details = [*(build(result.instance, result.plan) for build in builders), loading_list(result)]
        pictures = {
            "Production against capacity, with stock": as_png(plots.plot_production, result),
            "Vehicles by type, held and released": as_png(plots.plot_vehicles, result),
            "Shipments against deadlines": as_png(plots.plot_shipments, result),
        }
    return (
        environment()
        .get_template("plan.html")
        .render(
            title=f"Plan for {_title(result)}",
            subject=wording.describe_instance(result.instance),
            lines=[wording.verdict(result), *wording.remarks(result)],
            summaries=summaries,
            pictures=pictures,
            details=details,
            unfolded=True,
        )
    )


def comparison_page(comparison: Comparison) -> str:
    from cpsat_planning import plots
    from cpsat_planning.plots.style import as_png

    planned = [result for result in comparison.results.values() if result.plan]
    return (
        environment()
        .get_template("plan.html")
        .render(
            title="Delivery policies compared",
            subject=wording.describe_instance(comparison.instance),
            lines=wording.comparison_remarks(comparison),
            summaries=wording.comparison_tables(comparison) if planned else [],
            pictures={"Cost of each policy": as_png(plots.plot_comparison, comparison)} if planned else {},
            details=[replace(loading_list(result), title=f"Loading list for {_title(result)}") for result in planned],
            unfolded=False,
        )
    )


def notebook_result(result: Result) -> str:
    instance, plan, summaries = result.instance, result.plan, []
    if plan and result.breakdown:
        costs = wording.cost_lines(instance, result.breakdown)
        summaries = [costs, tables.periods_table(instance, plan), tables.shipments_table(instance, plan)]
    lines = [f"{_title(result)}. {wording.verdict(result)}", *result.notes]
    return environment().get_template("notebook.html").render(lines=lines, summaries=summaries)


def notebook_comparison(comparison: Comparison) -> str:
    lines, summaries = wording.comparison_remarks(comparison), wording.comparison_tables(comparison)
    return environment().get_template("notebook.html").render(lines=lines, summaries=summaries)
