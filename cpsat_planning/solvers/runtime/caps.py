"""Every cap, buffer and hash table on which a lower bound depends, with the reason that reaching it is safe.

The crosscheck shrinks them all, so that tiny instances reach each one. A new cap belongs here, not in a constant.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any


def _cap(usual: int, least: int = 1, most: int = 10**12) -> Any:
    return field(default=usual, metadata={"least": least, "most": most})


@dataclass(frozen=True, kw_only=True)
class Caps:
    """`reached` collects the names of those that a solve has reached."""

    # These cut a search short, and say so: its bound then covers all that was left out.
    most_labels: int = _cap(15_000_000)
    """Labels over all periods, at 24 or 32 bytes each. The least bound of any that is dropped limits the result."""
    most_choices: int = _cap(1 << 16, most=1 << 24)
    """Sets of orders that extend one label. A label with more counts as dropped."""

    spare_amount: int = _cap(1000)
    """With own rules: stock and held vehicles beyond four times the need. A bound is cut to what more would cost."""
    spare_vehicles: int = _cap(100)
    """The same for the vehicles sent in a period, beyond twice the need."""

    # Beyond these a search is not run, or is marked as one that gives no bound.
    subset_orders: int = _cap(62, most=62)
    """Orders in a search over their subsets, which has a bit for each in a signed 64-bit number."""
    most_totals_a_period: int = _cap(2_000)
    """Running totals of Problems 1 and 5 that are tried one by one, for each period of the horizon."""
    table_bytes: int = _cap(200_000_000)
    """Memory for one relaxation's tables. A few exist at once, and a solve should stay under 1 GB."""

    # Beyond these, labels are kept that could have been dropped.
    seen_states: int = _cap(1 << 17, most=1 << 24)
    """Slots of the hash table that spots repeated labels. It compares whole states, and forgets on a collision."""
    states_a_label: int = _cap(50)
    """With more states for each label, comparing labels that ship different totals takes longer than it saves."""
    segment_blocks: int = _cap(8, most=1 << 10)
    """Parts in which a segment is bounded. A part's bound is at most that of each of its points."""

    # Beyond these a relaxation is weaker, and holds for the same plans.
    most_additions: int = _cap(10**12)
    """Additions in one pass over a relaxation's tables, if its turn allows that many. Cells are then coarser."""
    most_knapsack_entries: int = _cap(150_000_000)
    """Bytes of a knapsack table. Sizes are then rounded down, or items divided, which can only raise a profit."""
    most_packings: int = _cap(64, most=1 << 12)
    """Ways to pack a period's bulky orders whole. Further orders are divided, which can only raise a profit."""
    unit_charges: int = _cap(24, least=2)
    """Multipliers tried on a period's limit on units. Each of them bounds the period's profit from above."""
    item_periods: int = _cap(100_000)
    """Variables for the items of the linear bound under a variant. With more, it has only running totals."""
    envelope_pieces: int = _cap(16)
    """Pieces of a cost's convex envelope. It only proposes dual values: the bound uses the true cost."""
    carrying_periods: int = _cap(40)
    """Earlier periods whose reduced costs are added up to limit a stock. None of those left out is negative."""
    whole_amounts: int = _cap(400)
    """Amounts ahead that the split problem keeps whole. It allows every larger amount."""

    # Beyond these the compact model has fewer valid inequalities, or states the same in another way.
    longest_row: int = _cap(64)
    """Terms of a running total, after which a variable stands for them."""
    supply_window: int = _cap(3)
    """Periods whose supply one inequality adds up. Longer windows add rows, and next to no bound."""
    load_window: int = _cap(2)
    """The same for the inequalities on part loads."""
    window_span: int = _cap(12)
    """Periods over which an inequality counts the vehicles for the windows within them, or work in progress."""
    most_tiers: int = _cap(3)
    """Discounts of one cost that get inequalities. A long table would add more rows than the model has."""
    few_order_periods: int = _cap(500)
    """Orders times periods, up to which an order on one vehicle is told to travel whole. That slows larger models."""
    short_table: int = _cap(24)
    """Steps of an irregular cost that is looked up in a table. A longer one is written as segments."""

    reached: set[str] = field(default_factory=set, compare=False, repr=False)

    def exceeds(self, name: str, amount: float) -> bool:
        """Whether the amount is above the cap of this name."""
        if is_above := bool(amount > getattr(self, name)):
            self.reached.add(name)
        return is_above

    def cut(self, name: str, amount: float) -> int:
        """The amount, or the cap of this name if that is less."""
        return int(getattr(self, name) if self.exceeds(name, amount) else amount)

    def set_by(self, parameters: Mapping[str, Any]) -> "Caps":
        """With those that a method's parameters name."""
        named = {name: value for name, value in parameters.items() if name in CAP_RANGES}
        sizes: dict[str, Any] = {name: int(float(value)) for name, value in named.items() if isinstance(value, Real)}
        return replace(self, **sizes)


CAP_RANGES = {cap.name: (cap.metadata["least"], cap.metadata["most"]) for cap in fields(Caps) if cap.metadata}
