"""Results and plans as JSON."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.io.documents import read_document
from cpsat_planning.io.files import PathLike
from cpsat_planning.problem.breakdown import Breakdown
from cpsat_planning.problem.calendar import Calendar, parse_calendar
from cpsat_planning.problem.checker import CheckReport, check
from cpsat_planning.problem.comparison import Comparison
from cpsat_planning.problem.conditions import cost_conditions
from cpsat_planning.problem.conflict import Conflict, ConflictingLimit
from cpsat_planning.problem.feasibility import Shortfall, find_shortfall
from cpsat_planning.problem.instance import Instance, parse_id
from cpsat_planning.problem.plan import PeriodPlan, Plan, Shipment
from cpsat_planning.problem.policy import parse_policy
from cpsat_planning.problem.replanning import Change, Replanning
from cpsat_planning.problem.result import Progress, Result, Status, StepStatistics
from cpsat_planning.problem.tables import Table, late_orders_table
from cpsat_planning.problem.timing import TightOrder, tight_orders
from cpsat_planning.problem.validation import as_list, exact_number, keyed, whole_number
from cpsat_planning.problem.variants.variant import Parts

FORMAT = 1


def plan_document(plan: Plan | None) -> dict[str, Any] | None:
    if plan is None:
        return None
    return {
        "periods": [row._asdict() for row in plan.periods],
        "shipments": [shipment._asdict() for shipment in plan.shipments],
    }


def result_document(result: Result) -> dict[str, Any]:
    shortfall, calendar = result.shortfall, result.instance.calendar
    return {
        "format": FORMAT,
        "name": result.instance.name,
        **({"start": calendar.start.isoformat(), "period_days": calendar.period_days} if calendar else {}),
        "problem": result.problem.value,
        "policy": result.problem.label,
        "method": result.method,
        "status": result.status.value,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "bound_source": result.bound_source,
        "gap": result.gap,
        "seconds": round(result.seconds, 6),
        "interrupted": result.interrupted,
        "work": result.work,
        "stopped_by": result.stopped_by,
        "plan_source": result.plan_source,
        "steps": [step._asdict() for step in result.steps],
        "breakdown": result.breakdown.document() if result.breakdown else None,
        "shortfall": shortfall and _shortfall_document(shortfall),
        **({"conflict": asdict(result.conflict) | {"message": str(result.conflict)}} if result.conflict else {}),
        **({"rules": list(result.rules)} if result.rules else {}),
        **_timing_document(result),
        **(_replanning_document(result.replanning) if result.replanning else {}),
        "conditions": {str(condition.number): condition.holds for condition in cost_conditions(result.instance)},
        "counters": dict(result.counters),
        "notes": list(result.notes),
        "trace": [point._asdict() | {"seconds": round(point.seconds, 6)} for point in result.trace],
        "plan": plan_document(result.plan),
    }


def _timing_document(result: Result) -> dict[str, Any]:
    if not (plan := result.plan):
        return {}
    instance, early = result.instance, result.earliness()
    document: dict[str, Any] = {"earliness": early._asdict() | {"mean_periods": round(early.mean_periods, 6)}}
    if instance.has_soft_deadlines:
        document["late_orders"] = _records(late_orders_table(instance, plan))
    if tight := tight_orders(instance, plan):
        document["tight_orders"] = _records(Table("", TightOrder._fields, tight))
    return document


def _replanning_document(replanning: Replanning) -> dict[str, Any]:
    document: dict[str, Any] = asdict(replanning) | {"change_cost": float(replanning.change_cost)}
    for change in document["changes"]:
        for key in ("before", "after"):
            change[key] = [{"period": period, "quantity": quantity} for period, quantity in change[key]]
    return {"changed_orders": [change.order for change in replanning.changes], "replanning": document}


def _records(table: Table) -> list[dict[str, Any]]:
    """With dates as text, so that any JSON writer takes them."""
    return [{key: v.isoformat() if isinstance(v, date) else v for key, v in row.items()} for row in table.records()]


def _shortfall_document(shortfall: Shortfall) -> dict[str, Any]:
    document = asdict(shortfall)
    for step in (*document["extra_capacity"], *document["postponements"], *document["short_postponements"]):
        step["day"] = step["day"] and step["day"].isoformat()
    return document | {"excess": shortfall.excess, "message": str(shortfall)}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": comparison.instance.name,
        "summary": comparison.summary().records(),
        "skipped": {str(number): reason for number, reason in comparison.skipped.items()},
        "results": {str(number): result_document(result) for number, result in comparison.results.items()},
        "baseline": comparison.baseline and result_document(comparison.baseline),
    }


def check_document(report: CheckReport) -> dict[str, Any]:
    return {
        "valid": report.valid,
        "cost": report.cost,
        "breakdown": report.breakdown.document() if report.breakdown else None,
        "violations": [asdict(violation) for violation in report.violations],
    }


def load_plan(path: PathLike, problem: int | str | None = None) -> Plan:
    """The plan in a result's JSON file, or in one that holds a plan alone. `problem` picks one of a comparison's."""
    with located(path):
        return parse_plan(read_result_document(path, problem))


def read_result_document(path: PathLike, problem: int | str | None) -> dict[str, Any]:
    if Path(path).suffix.lower() in (".csv", ".xlsx", ".html"):
        raise InputError("a plan is read from JSON, or by the command from a workbook; save one with --out plan.json")
    document = read_document(path)
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"format {quote(document['format'])} is not one that this release reads; upgrade cpsat-planning"
        )
    if not isinstance(results := document.get("results"), dict):
        return document
    chosen = None if problem is None else results.get(str(parse_policy(problem).value))
    if not isinstance(chosen, dict):
        raise InputError(f"this comparison holds Problems {', '.join(results)}; name one of them")
    return chosen


def parse_plan(document: dict[str, Any]) -> Plan:
    written = document if "shipments" in document else document.get("plan")
    if not isinstance(written, dict):
        raise InputError("plan: the file holds no plan; give the JSON of a result that has one")
    with located("plan"):
        keyed(written, ("periods", "shipments"), written)
        periods = [PeriodPlan(*row) for row in _rows(written, "periods", PeriodPlan._fields)]
        return Plan(tuple(periods), tuple(Shipment(*row) for row in _rows(written, "shipments", Shipment._fields)))


def parse_result_calendar(document: dict[str, Any], periods: int) -> Calendar | None:
    with located("period_days"):
        days = None if document.get("period_days") is None else whole_number(document["period_days"], least=1)
    return parse_calendar(document.get("start"), days, periods)


def parse_rule_names(document: dict[str, Any]) -> tuple[str, ...]:
    with located("rules"):
        return tuple(map(str, as_list(document.get("rules", []))))


def _rows(plan: dict[str, Any], part: str, fields: tuple[str, ...]) -> list[list[Any]]:
    rows = []
    with located(part):
        is_by_period = part == "shipments" and isinstance(plan[part], dict)
        for number, written in enumerate(_shipment_rows(plan[part]) if is_by_period else as_list(plan[part]), start=1):
            with located(f"entry {number}"):
                entry = _named(written, fields) if isinstance(written, list) else written
                keyed(entry, fields, entry if isinstance(entry, dict) else ())
                rows.append([parse_id(entry[name]) if name == "order" else _amount(entry, name) for name in fields])
    return rows


def _shipment_rows(by_period: dict[str, Any]) -> list[list[Any]]:
    rows = []
    for period, quantities in by_period.items():
        if not (period.isdecimal() and len(period) < 10 and isinstance(quantities, dict)):
            raise InputError(f'{quote(period)} is not a period with its orders; write it as "3": {{"A": 20}}')
        rows += [[order, int(period), quantity] for order, quantity in quantities.items()]
    return rows


def _named(values: list[Any], fields: tuple[str, ...]) -> dict[str, Any]:
    if len(values) != len(fields):
        raise InputError(f"a list here needs {len(fields)} values, not {len(values)}: {', '.join(fields)}")
    return dict(zip(fields, values, strict=True))


def _amount(entry: dict[str, Any], name: str) -> int | float:
    """A negative or fractional amount is kept: it is the checker's to report."""
    with located(name):
        number = exact_number(entry[name])
    return int(number) if number == int(number) else float(number)


def parse_result(document: dict[str, Any], instance: Instance) -> Result:
    """The result that `result_document` wrote, given its instance. Its plan must still pass the checker.

    No code of a user's own rules is run, so what they cost is taken as stored.
    """
    try:
        policy, plan = parse_policy(document["problem"]), parse_plan(document) if document["plan"] else None
        report = check(instance, policy, plan) if plan else None
        breakdown = None if report is None else _with_rule_costs(report.breakdown, document["breakdown"])
        if report is not None and not (report.valid and float(sum(breakdown or ())) == float(document["cost"])):
            raise InputError("the plan does not fit its instance or its stated cost, so one of the files was changed")
        return Result(
            instance=instance,
            problem=policy,
            method=document["method"],
            status=Status(document["status"]),
            seconds=float(document["seconds"]),
            cost=_figure(document["cost"]),
            lower_bound=_figure(document["lower_bound"]),
            bound_source=document["bound_source"],
            plan=plan,
            breakdown=breakdown,
            conflict=_parse_conflict(document["conflict"]) if "conflict" in document else None,
            rules=tuple(document.get("rules", ())),
            replanning=_parse_replanning(document["replanning"]) if "replanning" in document else None,
            shortfall=find_shortfall(instance),
            counters={name: n if isinstance(n, int) else float(n) for name, n in document["counters"].items()},
            notes=tuple(document["notes"]),
            work=_figure(document.get("work")),
            stopped_by=document.get("stopped_by"),
            plan_source=document.get("plan_source"),
            steps=tuple(
                StepStatistics(**step | {"seconds": float(step["seconds"]), "work": float(step["work"])})
                for step in document.get("steps", ())
            ),
            trace=tuple(
                Progress(float(point["seconds"]), _figure(point["cost"]), _figure(point["lower_bound"]))
                for point in document["trace"]
            ),
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"this is not a whole result ({type(error).__name__}: {error})") from None


def _with_rule_costs(checked: Breakdown[Decimal] | None, stored: dict[str, Any]) -> Breakdown[Decimal] | None:
    if checked is None or "rules" not in stored:
        return checked
    return Breakdown(*checked.document().values(), exact_number(stored["rules"]))


def _parse_conflict(written: dict[str, Any]) -> Conflict:
    limits = tuple(ConflictingLimit(**limit) for limit in written["limits"])
    return Conflict(tuple(written["orders"]), limits, tuple(written["rules"]), written["is_minimal"], written["caveat"])


def _parse_replanning(written: dict[str, Any]) -> Replanning:
    def parts(entries: list[dict[str, int]]) -> Parts:
        return tuple((entry["period"], entry["quantity"]) for entry in entries)

    return Replanning(
        change_cost=exact_number(written["change_cost"]),
        frozen=written["frozen"],
        elapsed=written["elapsed"],
        new_orders=tuple(written["new_orders"]),
        cancelled_orders=tuple(written["cancelled_orders"]),
        changes=tuple(
            Change(each["order"], parts(each["before"]), parts(each["after"]), each["reason"], each["was_forced"])
            for each in written["changes"]
        ),
        fresh_cost=_figure(written["fresh_cost"]),
        stability_cost=_figure(written["stability_cost"]),
    )


def _figure(value: Any) -> float | None:
    return None if value is None else float(value)
