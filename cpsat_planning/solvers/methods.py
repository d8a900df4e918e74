"""The table of built-in methods, each imported only when it is used, and the way to a user's own."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from cpsat_planning.problem.assumptions import ANY_VARIANT, BROKEN_BY_KEYS, NOTHING, Assumption
from cpsat_planning.problem.instance import Instance
from cpsat_planning.problem.policy import Policy
from cpsat_planning.solvers.backends import processes
from cpsat_planning.solvers.custom.running import OwnFunction, run_own
from cpsat_planning.solvers.custom.sources import MethodSource, read_source
from cpsat_planning.solvers.exact.polynomial_cases import why_not_polynomial
from cpsat_planning.solvers.presolve.assumptions import unmet
from cpsat_planning.solvers.runtime.bound_sources import BoundSource
from cpsat_planning.solvers.runtime.search import Search

_TUNING, _CPSAT = "auto.parameters", "backends.cpsat_parameters"
_AUTO_KERNELS = ("annealing", "paths", "labels", "prices")


@dataclass(frozen=True)
class Method:
    """`function`, in `module`, improves a `Search`. The module may also define `prepare()`, for start-up work.

    `constructs`: it starts from a constructed plan. `compact`: it follows the options for the compact model.
    `scales`: it works on the instance scaled down. The recursions do not, since their counts depend on its size.
    `parameters`: the module whose `check_parameters` judges the user's, if it takes any.
    `solver`: the general solver whose answer it is. `does_without`: assumptions of the paper's model that it needs not.
    `lacks`: for a method of special cases, what it needs that an instance does not have, or None.
    `postpones`: at its end, shipments move later wherever that is free. `is_baseline`: it does not seek the optimum.
    `own`: a user's function, or its source, which then stands in for `module` and `function`.
    """

    name: str
    module: str = ""
    function: str = ""
    constructs: bool = False
    pooled_only: bool = False
    parallel: bool = False
    compact: bool = False
    kernels: tuple[str, ...] = ()
    scales: bool = True
    parameters: str | None = None
    own: OwnFunction | MethodSource | None = None
    solver: BoundSource | None = None
    does_without: Assumption = NOTHING
    postpones: bool = False
    is_baseline: bool = False
    lacks: Callable[[Instance, Policy], str | None] | None = None

    def supports(self, policy: Policy) -> bool:
        return policy.pools_orders or not self.pooled_only

    def require_assumptions(self, search: Search) -> None:
        """An own method answers for its own bound, and its plans are checked."""
        # guard: method-needs-its-assumptions
        if not self.own and (missing := unmet(search.assumptions, does_without=self.does_without)):
            able = [
                name for name, method in METHODS.items() if missing in method.does_without and not method.is_baseline
            ]
            raise InputError(f"method: {self.name} assumes {missing}, which is not so here; use {', '.join(able)}")
        if self.lacks and (need := self.lacks(search.instance, search.policy)):  # guard: method-needs-its-case
            raise InputError(f"method: {self.name} needs {need}; use auto")

    def check_parameters(self, parameters: Mapping[str, Any]) -> None:
        if not parameters or self.own:
            return
        with located("parameters"):
            if self.parameters is None:
                takers = ", ".join(name for name, method in METHODS.items() if method.parameters)
                raise InputError(f"{self.name} takes none, so {quote(next(iter(parameters)))} is refused; {takers} do")
            _module(self.parameters).check_parameters(parameters)

    def load(self) -> Callable[[Search], None]:
        if self.own:
            return partial(run_own, self.own.load() if isinstance(self.own, MethodSource) else self.own)
        function: Callable[[Search], None] = getattr(_module(self.module), self.function)
        return function

    def prepare(self, compile_kernels: bool = True) -> None:
        """Do the imports, and any compiling, that would otherwise count against the first solve's time.

        The general solvers' process starts meanwhile. If there is no waiting for kernels, there is none for it either.
        """
        self.load()
        if self.own:
            import_module("ortools.graph.python.min_cost_flow")  # for complete_plan
            return
        getattr(_module(self.module), "prepare", lambda: None)()
        if self.kernels:
            from cpsat_planning.solvers.jit import compiling

            compiling.start(self.kernels)
            for group in self.kernels:
                compiling.load(group, wait=compile_kernels)
        if compile_kernels or not self.kernels:
            processes.await_prepared()


def _module(name: str) -> Any:
    return import_module(f"{__package__}.{name}")


METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "auto.scheduler",
            "run",
            constructs=True,
            parallel=True,
            kernels=_AUTO_KERNELS,
            postpones=True,
            parameters=_TUNING,
            does_without=ANY_VARIANT,
        ),
        Method(
            "cpsat",
            "formulation.cpsat",
            "run",
            constructs=True,
            parallel=True,
            compact=True,
            parameters=_CPSAT,
            solver=BoundSource.CPSAT,
            does_without=ANY_VARIANT,
        ),
        Method(
            "model1",
            "paper.model1",
            "run",
            parallel=True,
            parameters=_CPSAT,
            solver=BoundSource.CPSAT,
            does_without=ANY_VARIANT & ~Assumption.NO_CHANGE_CHARGES,
        ),
        Method("algorithm1", "paper.algorithm1", "algorithm1", pooled_only=True, kernels=("tables",), scales=False),
        Method(
            "algorithm1-pruned",
            "paper.algorithm1",
            "algorithm1_pruned",
            pooled_only=True,
            kernels=("tables",),
            scales=False,
            parameters="paper.algorithm1",
        ),
        Method("dp", "exact.staged_recursion", "run", pooled_only=True, kernels=("tables",), scales=False),
        Method("polynomial", "exact.polynomial", "run", constructs=True, scales=False, lacks=why_not_polynomial),
        Method(
            "heuristic",
            "auto.heuristic",
            "run",
            constructs=True,
            parallel=True,
            kernels=("annealing",),
            parameters=_TUNING,
            does_without=BROKEN_BY_KEYS,
        ),
        Method(
            "hierarchical",
            "baselines.stages",
            "hierarchical",
            kernels=_AUTO_KERNELS,
            scales=False,
            does_without=BROKEN_BY_KEYS,
            is_baseline=True,
        ),
        Method(
            "myopic",
            "baselines.stages",
            "myopic",
            kernels=_AUTO_KERNELS,
            scales=False,
            does_without=BROKEN_BY_KEYS,
            is_baseline=True,
        ),
        Method(
            "rolling",
            "baselines.rolling",
            "run",
            parallel=True,
            kernels=_AUTO_KERNELS,
            parameters="baselines.rolling",
            does_without=BROKEN_BY_KEYS,
            is_baseline=True,
        ),
        Method("highs", "formulation.mip", "highs", compact=True, solver=BoundSource.HIGHS, does_without=ANY_VARIANT),
        Method("scip", "formulation.mip", "scip", compact=True, solver=BoundSource.SCIP, does_without=ANY_VARIANT),
    )
}


def find_method(given: object, policy: Policy | None = None, folder: Path = Path()) -> Method:
    """From a built-in method's name, a function, or FILE.py:NAME or MODULE:NAME relative to `folder`."""
    if isinstance(given, Method):
        return given
    with located("method"):
        if callable(given):
            _require_three_arguments(given)
            name = getattr(getattr(given, "func", given), "__name__", type(given).__name__)
            return Method(name, parallel=True, scales=False, own=given)
        if isinstance(given, str) and (":" in given or given.endswith(".py")):
            return Method(given, parallel=True, scales=False, own=read_source(given, folder))
        if not isinstance(given, str) or given not in METHODS:
            raise InputError(f"unknown method {quote(given)}; {suggest(given, METHODS)}; or FILE.py:NAME for your own")
        if policy is not None and not METHODS[given].supports(policy):
            raise InputError(f"{given} solves Problems 1 and 5 only; for Problem {policy.value} use auto or cpsat")
    return METHODS[given]


def _require_three_arguments(function: Callable[..., object]) -> None:
    try:
        inspect.signature(function).bind(None, None, None)
    except TypeError:
        raise InputError("an own method takes three arguments: (instance, problem, run)") from None
    except ValueError:  # it has no signature to look at
        return
