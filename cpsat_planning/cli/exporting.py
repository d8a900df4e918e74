"""The command `export`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from cpsat_planning.cli import options, terminal
from cpsat_planning.cli.own_code import OwnCode
from cpsat_planning.cli.saving import saved_first
from cpsat_planning.errors import located
from cpsat_planning.io.instances import load_instance


def export(
    instance: options.InstanceFile,
    out: Annotated[
        list[Path], Option(metavar="FILE", help="An .mps or .lp file, or CP-SAT's .pb or .pb.txt. May be repeated.")
    ],
    orders: options.OrdersFile = None,
    problem: options.Problem = None,
    policy: options.PolicyName = None,
    formulation: Annotated[
        str, Option(metavar="compact|model1", help="Our compact model, or the paper's Model 1.")
    ] = "compact",
    as_json: options.AsJson = False,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.DecimalMark = None,
    rule: options.Rules = None,
    rule_parameter: options.RuleParameters = None,
) -> None:
    """Write the model, unsolved, for another solver. It has the variants and any rules, and minimises the cost."""
    from cpsat_planning.io.models import check_model_destination, save_model
    from cpsat_planning.solvers.formulation.planning_model import build_model

    chosen = options.chosen_policy(problem, policy)
    options.refuse_overwriting(out, instance, orders)
    for output in out:
        check_model_destination(output)
    loaded = load_instance(instance, orders, sheet=sheet, encoding=encoding, date_order=date_order, decimal=decimal)
    with OwnCode(rule, rule_parameter).contained(loaded) as rules, located(instance):
        built = build_model(loaded, chosen, formulation, rules=rules)
    decimals = round(math.log10(built.cost_scale))  # a rule's cost may have more than the instance's

    def save(output: Path) -> str:
        doubt = save_model(built.model, decimals, output)
        return f"Wrote {output}" + (f". A MIP solver may get it wrong, because {doubt}." if doubt else "")

    with saved_first(partial(save, output) for output in out):
        if as_json:
            terminal.print_json({"files": list(map(str, out)), "problem": chosen.value, "formulation": formulation})
