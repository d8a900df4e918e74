"""What a notebook shows for a result or a comparison."""

from cpsat_planning.problem import tables
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.result import Result
from cpsat_planning.reports import findings, wording
from cpsat_planning.reports.changes import change_tables


def notebook_view(answer: Result | Comparison) -> str:
    from cpsat_planning.reports.html import environment

    if isinstance(answer, Comparison):
        lines = wording.comparison_remarks(answer)
        summaries = [*wording.comparison_tables(answer), *wording.conflict_tables(answer)]
    else:
        instance, plan = answer.instance, answer.plan
        summaries = [tables.conflict_table(instance, answer.conflict)] if answer.conflict else []
        verdict, *remedies = wording.verdict_lines(answer)
        lines = [f"{wording.problem_name(answer)}. {verdict}", *remedies, *findings.plan_remarks(answer)]
        if plan and answer.breakdown:
            summaries = [
                wording.cost_lines(instance, answer.breakdown),
                *change_tables(answer),
                *findings.lateness_tables(instance, plan),
            ]
            summaries += [tables.periods_table(instance, plan), tables.shipments_table(instance, plan)]
    return environment().get_template("notebook.html").render(lines=lines, summaries=summaries)
