"""What a notebook shows for a result or a comparison."""

from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.reports import wording


def notebook_view(answer: Result | Comparison) -> str:
    from cpsat_planning.reports.html import environment

    if isinstance(answer, Comparison):
        lines, summaries = wording.comparison_remarks(answer), wording.comparison_tables(answer)
    else:
        instance, plan, summaries = answer.instance, answer.plan, []
        lines = [f"{wording.problem_name(answer)}. {wording.verdict(answer)}", *answer.notes]
        if plan and answer.breakdown:
            costs = wording.cost_lines(instance, answer.breakdown)
            summaries = [costs, tables.periods_table(instance, plan), tables.shipments_table(instance, plan)]
    return environment().get_template("notebook.html").render(lines=lines, summaries=summaries)
