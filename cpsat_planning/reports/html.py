"""Self-contained pages. Every value is escaped."""

import base64
from dataclasses import replace
from datetime import date

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined

from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.reports import findings, wording
from cpsat_planning.reports.changes import change_tables
from cpsat_planning.reports.loading import comparison_loading_remarks, loading_list, loading_remarks


def environment(*loaders: BaseLoader) -> Environment:
    loader = ChoiceLoader([*loaders, PackageLoader("cpsat_planning.reports")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters.update(
        cell_text=wording.cell_text,
        headings=wording.headings,
        numeric_columns=wording.numeric_columns,
        data_url=lambda png: "data:image/png;base64," + base64.b64encode(png).decode(),
    )
    pages.tests["date"] = lambda value: isinstance(value, date)
    return pages


def result_page(result: Result) -> str:
    from cpsat_planning import plots
    from cpsat_planning.plots.style import as_png

    summaries, pictures = [], {}
    details = wording.infeasibility_tables(result)
    if result.plan and result.breakdown:
        builders = (tables.orders_table, tables.periods_table, tables.shipments_table, tables.production_table)
        summaries = [wording.cost_lines(result.instance, result.breakdown)]
        details = [
            *change_tables(result),
            *findings.lateness_tables(result.instance, result.plan),
            *findings.tight_tables(result.instance, result.plan),
            *(wording.with_money(build(result.instance, result.plan), result.instance) for build in builders),
            loading_list(result),
        ]
        pictures = {
            "Production against capacity, with stock": as_png(plots.plot_production, result),
            "Vehicles by type, held and released": as_png(plots.plot_vehicles, result),
            "Shipments against deadlines": as_png(plots.plot_shipments, result),
        }
    return (
        environment()
        .get_template("plan.html")
        .render(
            title=f"Plan for {wording.problem_name(result)}",
            subject=wording.describe_instance(result.instance),
            lines=[*wording.verdict_lines(result), *findings.remarks(result), *loading_remarks(result)],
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
            lines=[*wording.comparison_remarks(comparison), *comparison_loading_remarks(comparison)],
            summaries=wording.comparison_tables(comparison),
            pictures={"Cost of each policy": as_png(plots.plot_comparison, comparison)} if planned else {},
            details=[
                *wording.conflict_tables(comparison),
                *(
                    replace(loading_list(each), title=f"Loading list for {wording.problem_name(each)}")
                    for each in planned
                ),
            ],
            unfolded=not planned,
        )
    )
