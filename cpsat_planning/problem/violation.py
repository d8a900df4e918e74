"""A rule that a plan breaks, and where."""

from dataclasses import dataclass

from cpsat_planning.errors import quote


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    period: int | None = None
    order: str | None = None

    def __str__(self) -> str:
        period = [] if self.period is None else [f"period {self.period}"]
        order = [] if self.order is None else [f"order {quote(self.order)}"]
        return f"{', '.join([self.rule, *period, *order])}: {self.message}"
