from dataclasses import replace
from functools import partial

from cpsat_planning import Instance, check, solve
from cpsat_planning.io.results import parse_plan
from experiments.claims import forms, properties
from experiments.claims.claim import Case, Statement, judge
from experiments.claims.samples import small_cases

ABOUT = Statement("claim", "ours", "", "")


def test_verdicts_come_from_the_cases():
    def verdict(*cases):
        return judge(ABOUT, cases).verdict

    assert verdict(Case(True), Case(True, non_vacuous=False)) == "confirmed"
    assert verdict(Case(True), Case(None), Case(False)) == "refuted"
    assert verdict(Case(True), Case(None)) == verdict(Case(True, non_vacuous=False)) == verdict() == "inconclusive"


def test_a_false_property_is_refuted_with_a_real_counterexample():
    never_holds_stock = replace(
        properties.PROPERTIES[2], amounts=lambda paper, t: (paper.inventory[t],), hypothesis=None
    )
    claim = properties.examine_property(never_holds_stock, 8)
    example = claim.counterexample
    instance, plan = Instance(**example["instance"]), parse_plan(example)
    assert claim.verdict == "refuted" and any(row.inventory for row in plan.periods)
    assert check(instance, example["problem"], plan).cost == solve(instance, example["problem"]).cost


def test_a_false_form_is_refuted():
    def without_type2(paper):
        paper.model.add(sum(paper.type2) == 0)

    cases = forms.same_optimum(partial(forms.with_form, without_type2), small_cases("test", (1,)), 4)
    assert judge(ABOUT, cases).verdict == "refuted"
