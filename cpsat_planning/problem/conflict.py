"""Why an instance has no plan, although enough can be made in time."""

from dataclasses import dataclass

from cpsat_planning.errors import quote
from cpsat_planning.problem.feasibility import some


@dataclass(frozen=True)
class ConflictingLimit:
    """The instance's `key` allows `most` in `period`."""

    key: str
    period: int
    most: int


@dataclass(frozen=True)
class Conflict:
    """No plan ships these orders within these limits and own rules, whatever the other orders do.

    If `is_minimal`, there is such a plan once any one of them is left out. `caveat` says what the proof assumes.
    """

    orders: tuple[str, ...] = ()
    limits: tuple[ConflictingLimit, ...] = ()
    rules: tuple[str, ...] = ()
    is_minimal: bool = False
    caveat: str = ""

    def __str__(self) -> str:
        keys = dict.fromkeys(limit.key for limit in self.limits)
        parts = [
            *([f"order{'s' * (len(self.orders) > 1)} {some(list(map(quote, self.orders)))}"] if self.orders else []),
            *(
                f"{key} of {some([f'{c.most} in period {c.period}' for c in self.limits if c.key == key])}"
                for key in keys
            ),
            *(f"the rule {quote(name)}" for name in self.rules),
        ]
        what = "With the production capacity and the opening stock" if self.limits else "Together with the instance"
        verdict = f"{what}, no plan can keep to all of these: {'; '.join(parts)}."
        needless = "" if self.is_minimal else " Some of them may play no part; more time would tell."
        return f"{verdict}{needless} {self.caveat}".rstrip()
