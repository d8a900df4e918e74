"""Each order's units by period, in a compact model that a user extends."""

from collections.abc import Iterator, Mapping, Sequence

from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.plan import Shipment
from cpsat_planning.solvers.backends.linear_model import Terms, Variable
from cpsat_planning.solvers.formulation.shipping import Shipping
from cpsat_planning.solvers.formulation.streams import name_orders


class Deliveries(Mapping[str, list[LinearExpr]]):
    """Looking up an order names all orders of its stream. Until then the model stays compact.

    An order that is first looked up after a solve has no values in that solution.
    """

    def __init__(self, model: CpModel, instance: Instance, shipping: Shipping) -> None:
        self._model, self._periods, self._shipping = model, instance.periods, shipping
        self._streams = {terms.order.id: stream for stream in shipping.streams for terms, _ in stream.members}
        self._orders = [order.id for order in instance.orders]

    def __getitem__(self, order: str) -> list[LinearExpr]:
        self._streams |= {own.members[0][0].order.id: own for own in name_orders(self, self._streams[order], ())}
        stream, none = self._streams[order], LinearExpr.constant(0)
        units = {t: stream.load * self._model.get_int_var_from_proto_index(each) for t, each in stream.amounts.items()}
        return [units.get(t, none) for t in range(self._periods)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._orders)

    def __len__(self) -> int:
        return len(self._orders)

    def read(self, values: Sequence[int]) -> list[Shipment]:
        """A stream that was named only after the solve is read as it was then."""
        streams = []
        for stream in self._shipping.streams:
            named = [self._streams[terms.order.id] for terms, _ in stream.members]
            is_solved = all(each < len(values) for own in named for each in own.amounts.values())
            streams += named if named[0] is not stream and is_solved else [stream]
        return self._shipping._replace(streams=streams).read(values)

    def variable(self, high: int, hint: int) -> Variable:
        return self._model.new_int_var(0, high, f"delivery_{len(self._model.proto.variables)}").index

    def equal(self, terms: Terms, value: int) -> None:
        variables = list(map(self._model.get_int_var_from_proto_index, terms))
        row = self._model.add(LinearExpr.weighted_sum(variables, list(terms.values())) == value)
        row.with_name(f"deliveries_{row.index}")
