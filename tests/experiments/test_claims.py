import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from cpsat_planning import Instance, check, solve
from cpsat_planning.io.results import parse_plan
from experiments.claims import forms, growth, properties, reproduction
from experiments.claims.claim import Case, judge
from experiments.claims.samples import small_cases
from experiments.scaling import LEMMA_1, Series, fit
from tests.support.processes import needs_browser, rendered


def test_verdicts_come_from_the_cases():
    def verdict(*cases):
        return judge("claim", "", "", cases).verdict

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
    assert judge("claim", "", "", cases).verdict == "refuted"


def sweep(exponent, unfinished=()):
    runs = [
        {
            "method": "algorithm1",
            "status": "unknown" if demand in unfinished else "optimal",
            "parameters": {"demand": demand},
            "size": {"periods": 3, "demand": demand, "vehicle_capacity": 1, "type2_total": 2},
            "counters": {"transitions": 1 if demand in unfinished else demand**exponent},
        }
        for demand in (10, 20, 40, 80)
    ]
    return Series("", "demand", "algorithm1", 1, "", runs)


def test_growth_beyond_the_bound_is_refuted_and_time_outs_are_never_fitted():
    assert [growth.within_bound(sweep(exponent)).holds for exponent in (5, 6, 7)] == [True, True, False]
    assert sweep(7, unfinished=[80]).fitted("transitions").exponent == pytest.approx(7)
    assert growth.within_bound(sweep(5, unfinished=[40, 80])).holds is None


@pytest.mark.parametrize(("share", "holds"), [(1e-3, True), (0.5, False)])
def test_a_steeper_slope_in_w_refutes_only_if_it_crosses_the_bound_by_w_equal_to_d_over_k(share, holds):
    sizes = [{"periods": 3, "demand": 80, "vehicle_capacity": 1, "type2_total": held} for held in (2, 4, 8)]
    runs = [
        {
            "method": "algorithm1",
            "status": "optimal",
            "parameters": size,
            "size": size,
            "counters": {"transitions": share * LEMMA_1.at(size) * size["type2_total"] / 8},
        }
        for size in sizes
    ]
    assert growth.within_bound(Series("", "type2_total", "algorithm1", 1, "", runs)).holds is holds


def test_the_interval_widens_with_noise():
    line = fit([1, 2, 4, 8], [1, 5, 14, 70])
    assert line.low < 2 < line.high and line.high - line.low > 0.2
    assert fit([1, 2, 4, 8] * 3, [1, 5, 14, 70] * 3) == pytest.approx(line)


@needs_browser
def test_reproduce_from_runs_to_report(command, monkeypatch, tmp_path):
    (tmp_path / "growth-tiny.toml").write_text(
        "group = 'D'\nproblems = 1\nmethods = ['algorithm1', 'dp']\n"
        "generate = { orders = 2, periods = 3, vehicle_capacity = 3, type2_total = 2, demand = [9, 12, 15, 18] }"
    )
    (tmp_path / "beyond-tiny.toml").write_text(
        "group = '<b>$x^$'\nproblems = [1, 4]\nmethods = ['cpsat', 'dp']\n"
        "generate = { orders = 4, periods = 3 }\nreductions = { m = [2, 3], answer = ['yes', 'no'] }"
    )
    monkeypatch.setattr(reproduction, "SHIPPED", tmp_path)
    monkeypatch.setattr(reproduction, "QUICK", reproduction.Effort("tiny", 12, {2: 13}, most_sets=2, seeds=1))
    Path("README.md").write_text("mine")
    code, out, _ = command("reproduce", "--out", ".", "--json")
    claims = {claim["id"]: claim for claim in json.loads(out)["claims"]}
    assert code == 0 and [claims[f"theorem-{number}"]["verdict"] for number in range(1, 12)] == ["confirmed"] * 11
    assert all(claims[f"theorem-{number}"]["without_hypothesis"] for number in (1, 2, 3, 4, 5, 9, 10))
    assert claims["lemma-1"]["verdict"] == "inconclusive"  # T, K and W were not swept
    assert Path("README.md").read_text() == "mine" and "theorem-11" in Path("report.md").read_text()
    kinds = {path.stem.split("-")[0] for path in Path("figures").glob("*.pdf")}
    assert kinds == {"scaling", "hardness", "methods", "premiums"}
    assert r"\$x\textasciicircum{}\$" in Path("tables/methods.tex").read_text()
    page = rendered(tmp_path / "report.html")
    assert page.index("theorem-1") < page.index("<img") and "cannot prove NP-hardness" in page and "<b>" not in page
