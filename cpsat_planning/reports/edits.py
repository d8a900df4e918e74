"""An edited plan beside its original."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from cpsat_planning.errors import quote
from cpsat_planning.io.tabular.remarks import first_of
from cpsat_planning.io.text import TERM_NAMES
from cpsat_planning.problem.checker import CheckReport
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.tables import Table, shown_terms
from cpsat_planning.reports.wording import counted, money

_ORIGINAL_INVALID = "The original breaks rules of this instance, so not all of that difference is due to the edits."


@dataclass(frozen=True)
class Edit:
    changed_orders: Sequence[str]
    original: CheckReport
    edited: CheckReport

    @property
    def difference(self) -> Decimal | None:
        if self.original.breakdown is None or self.edited.breakdown is None:
            return None
        return sum(self.edited.breakdown, Decimal()) - sum(self.original.breakdown)

    def document(self) -> dict[str, Any]:
        return {
            "original_cost": self.original.cost,
            "difference": self.difference,
            "changed_orders": list(self.changed_orders),
        }

    def costs(self, instance: Instance) -> Table | None:
        if not (self.changed_orders and self.original.breakdown and self.edited.breakdown):
            return None
        terms = shown_terms(instance, self.edited.breakdown._fields)
        before, after = (
            [*(getattr(parts, name) for name in terms), sum(parts, Decimal())]
            for parts in (self.original.breakdown, self.edited.breakdown)
        )
        rows = [
            (name, money(old, instance), money(new, instance), "+" * (new > old) + money(new - old, instance))
            for name, old, new in zip((*map(TERM_NAMES.get, terms), "Total"), before, after, strict=True)
        ]
        return Table("Costs", ("component", "original", "edited", "change"), rows)

    def remarks(self, instance: Instance) -> list[str]:
        if not self.changed_orders:
            return ["The shipments are those of the original plan."]
        names = first_of(list(map(quote, self.changed_orders)), most=12)
        changed = f"The shipments of {counted(len(self.changed_orders), 'order')} were edited: {names}."
        is_whole = not any(violation.rule == "demand" for violation in self.edited.violations)
        if (difference := self.difference) is None or not is_whole:
            return [changed]
        amount = f"{money(abs(difference), instance)} {'more' if difference > 0 else 'less'} than"
        return [
            changed,
            f"With the cheapest production and vehicles for its shipments, the plan costs "
            f"{amount if difference else 'the same as'} the original.",
            *([] if self.original.valid else [_ORIGINAL_INVALID]),
        ]
