import subprocess
import sys
from decimal import Decimal

import pytest

from cpsat_planning import PeriodPlan, Plan, Shipment, check
from tests.support.instances import example, orders

PERIODS = [
    PeriodPlan(1, 2, 2, 0, 0, 2),
    PeriodPlan(2, 12, 0, 0, 2, 0),
    PeriodPlan(3, 7, 0, 0, 1, 0),
    PeriodPlan(4, 0, 0, 0, 0, 0),
]
SHIPMENTS = [Shipment("A", 2, 14), Shipment("B", 3, 7)]


def changed(period, **fields):
    return Plan([row._replace(**fields) if row.period == period else row for row in PERIODS], SHIPMENTS)


def test_a_valid_plan_is_priced_by_component():
    report = check(example(), 4, Plan(PERIODS, SHIPMENTS))
    assert report.valid
    assert (report.cost, tuple(report.breakdown)) == (192.5, (0, 180, Decimal("0.5"), 12))


@pytest.mark.parametrize(
    ("plan", "rule", "period", "order"),
    [
        (changed(3, production=9, inventory=2), "production-capacity", 3, None),
        (changed(1, inventory=0), "inventory-balance", 1, None),
        (changed(1, held=3), "type2-supply", 1, None),
        (changed(1, held=1), "type2-supply", 2, None),
        (changed(2, type2=1), "vehicle-capacity", 2, None),
        (changed(4, type1=1), "empty-vehicle", 4, None),
        (changed(4, type1=-1), "whole-numbers", 4, None),
        (changed(4, held=0.5), "whole-numbers", 4, None),
        (Plan(PERIODS[:3], SHIPMENTS), "periods", None, None),
        (Plan(PERIODS, SHIPMENTS[:1]), "demand", 4, "B"),
        (Plan(PERIODS, [*SHIPMENTS, Shipment("B", 3, 1)]), "demand", 4, "B"),
        (Plan(PERIODS, [Shipment("A", 3, 14), SHIPMENTS[1]]), "deadline", 3, "A"),
        (Plan(PERIODS, [Shipment("A", 1, 2), Shipment("A", 2, 12), SHIPMENTS[1]]), "no-split", 2, "A"),
        (Plan(PERIODS, [*SHIPMENTS, Shipment("C", 1, 1)]), "unknown-order", 1, "C"),
        (Plan(PERIODS, [*SHIPMENTS, Shipment("B", 0, 1)]), "horizon", 0, "B"),
    ],
)
def test_each_corruption_is_located(plan, rule, period, order):
    assert (rule, period, order) in [(v.rule, v.period, v.order) for v in check(example(), 4, plan).violations]


def test_only_consolidation_lets_orders_share_a_vehicle():
    instance = example(periods=1, production_capacity=9, type2_availability=0, orders=orders((4, 1), (5, 1)))
    plan = Plan([PeriodPlan(1, 9, 0, 1, 0, 0)], [Shipment("O0", 1, 4), Shipment("O1", 1, 5)])
    assert [check(instance, problem, plan).valid for problem in (1, 2, 3, 4)] == [True, False, True, False]


def test_ftl_rejects_part_loads():
    instance = example(periods=2, production_capacity=9, type2_availability=0, orders=orders((10, 2)))
    plan = Plan([PeriodPlan(t, 5, 0, 1, 0, 0) for t in (1, 2)], [Shipment("O0", t, 5) for t in (1, 2)])
    assert check(instance, 2, plan).valid
    assert {violation.rule for violation in check(instance, 5, plan).violations} == {"full-loads"}


def test_checking_imports_no_solver():
    code = "import sys, cpsat_planning.problem.checker; print({'ortools', 'numba', 'experiments'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
