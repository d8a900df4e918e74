"""A plan's cost, term by term."""

from decimal import Decimal
from typing import Self, TypeVar

Amount = TypeVar("Amount", bound=int | Decimal)

TERMS = ("type1", "type2", "holding", "waiting", "lateness", "rules")


class Breakdown(tuple[Amount, ...]):
    """The paper's four terms, followed by `lateness` and `rules` as far as the problem has them. Its sum is the cost.

    So it unpacks into four for the paper's model. A term that it lacks is still an attribute, and is 0.
    """

    __slots__ = ()

    def __new__(cls, *amounts: Amount) -> Self:
        """As a named tuple is made, which `dataclasses.asdict` relies on."""
        return super().__new__(cls, amounts)

    def __getnewargs__(self) -> tuple[Amount, ...]:
        return tuple(self)

    def __getattr__(self, name: str) -> Amount:
        if name not in TERMS:
            raise AttributeError(name)
        return self._asdict().get(name, type(self[0])(0))

    def __repr__(self) -> str:
        return f"Breakdown({', '.join(f'{name}={amount!r}' for name, amount in self._asdict().items())})"

    @property
    def _fields(self) -> tuple[str, ...]:
        return TERMS[: len(self)]

    def _asdict(self) -> dict[str, Amount]:
        return dict(zip(TERMS, self, strict=False))

    def _replace(self, **amounts: Amount) -> "Breakdown[Amount]":
        return Breakdown(*(self._asdict() | amounts).values())

    def document(self) -> dict[str, Amount]:
        """As files have it: always with `lateness`."""
        return self._asdict() | {"lateness": self.lateness}
