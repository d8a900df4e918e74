"""An instance with every key beyond the paper's model, and a plan for it that was worked out by hand."""

from cpsat_planning import Instance, Order, PeriodPlan, Plan, Shipment

EVERY_KEY = {
    "periods": 4,
    "start": "2027-01-04",
    "period_days": 7,
    "vehicle_capacity": 10,
    "production_capacity": [4, 10, 10, 10],
    "type2_availability": [0, 0, 1, 0],
    "opening_stock": 6,
    "opening_vehicles": 1,
    "max_early": 1,
    "storage_capacity": [9, 10, 9, 9],
    "dispatch_capacity": [1, 0, 3, 2],
    "orders": [
        Order("A", 14, 1, late_cost=0.25, latest=3),
        Order("B", 3, 3, consolidate=False),
        Order("C", 5, 4, earliest=3, split=False),
    ],
    "costs": {
        "type1": {"all_units": [{"from": 1, "rate": 100}, {"from": 5, "rate": 70}]},
        "type2": 60,
        "holding": 1,
        "waiting": 5,
        "lateness": 50,
    },
}
PLAN = Plan(
    [
        PeriodPlan(1, 4, 0, 0, 1, 0),
        PeriodPlan(2, 2, 2, 0, 0, 0),
        PeriodPlan(3, 10, 0, 1, 1, 0),
        PeriodPlan(4, 0, 0, 0, 0, 0),
    ],
    [Shipment("A", 1, 10), Shipment("A", 3, 4), Shipment("B", 3, 3), Shipment("C", 3, 5)],
)
"""It is optimal under Problem 1, at 100 + 120 + 2 + 0 + 2 = 224."""


def every_key(**changes):
    return Instance(**EVERY_KEY | changes)
