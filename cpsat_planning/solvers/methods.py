"""The table of methods. Each is imported only when it is used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from cpsat_planning.errors import InputError, quote, suggest
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.search import Search


@dataclass(frozen=True)
class Method:
    """`function` improves a `Search`. A module may also define `prepare()`, for start-up work.

    `constructs`: starts from a constructed plan. `compact`: follows the options for the compact model.
    `scales`: works on the instance scaled down. The recursions do not: their counts depend on its size.
    """

    name: str
    module: str
    function: str
    constructs: bool = False
    pooled_only: bool = False
    parallel: bool = False
    compact: bool = False
    kernels: str | None = None
    scales: bool = True

    def supports(self, policy: Policy) -> bool:
        return policy.pools_orders or not self.pooled_only

    def load(self) -> Callable[[Search], None]:
        function: Callable[[Search], None] = getattr(import_module(f"{__package__}.{self.module}"), self.function)
        return function

    def prepare(self, compile_kernels: bool = True) -> None:
        """Do the imports, and any compiling, that would otherwise count against the first solve's time."""
        getattr(import_module(f"{__package__}.{self.module}"), "prepare", lambda: None)()
        if self.kernels:
            from cpsat_planning.solvers.kernels import compiling

            compiling.load(self.kernels, wait=compile_kernels)


METHODS = {
    method.name: method
    for method in (
        Method("auto", "auto.schedule", "run", constructs=True, parallel=True, kernels="search"),
        Method("cpsat", "compact.cpsat", "run", constructs=True, parallel=True, compact=True),
        Method("model1", "paper.model1", "run", parallel=True),
        Method("algorithm1", "paper.algorithm1", "algorithm1", pooled_only=True, kernels="tables", scales=False),
        Method(
            "algorithm1-pruned",
            "paper.algorithm1",
            "algorithm1_pruned",
            pooled_only=True,
            kernels="tables",
            scales=False,
        ),
        Method("dp", "staged.method", "run", pooled_only=True, kernels="tables", scales=False),
        Method("heuristic", "auto.heuristic", "run", constructs=True, parallel=True, kernels="search"),
        Method("highs", "compact.mip", "highs", compact=True),
        Method("scip", "compact.mip", "scip", compact=True),
    )
}


def find_method(name: object, policy: Policy | None = None) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: unknown method {quote(name)}; {suggest(name, METHODS)}")
    if policy is not None and not METHODS[name].supports(policy):
        raise InputError(f"method: {name} solves Problems 1 and 5 only; for Problem {policy.value} use auto or cpsat")
    return METHODS[name]
