"""The numbers that steer the engine, each with its unit and its reason.

None of them bears on correctness: whatever their values, a plan is checked and a bound is valid. The steps' shares of
the work are in `steps`, and the odds of the annealer's moves in `moves_kernel`, because they are compiled into it.
"""

from dataclasses import dataclass, field, fields
from typing import Any
from weakref import WeakKeyDictionary

from cpsat_planning.solvers.runtime.search import Search


def _factor(default: Any, unit: str, least: float = 1e-9, most: float = 1e12, kind: type = float) -> Any:
    return field(default=default, metadata={"unit": unit, "least": least, "most": most, "kind": kind})


def _share(default: float) -> Any:
    return _factor(default, "share", most=1)


def _count(default: int, unit: str, least: int = 1) -> Any:
    return _factor(default, unit, least, kind=int)


def _choices(default: tuple[float, ...], unit: str, least: float = 1e-9) -> Any:
    return _factor(default, unit, least, kind=tuple)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    skip: tuple[str, ...] = ()
    """The names of steps to leave out."""

    # The scheduler
    first_turn: float = _factor(0.005, "units of work", least=1e-4)
    """It is short, because small instances are proved at once."""
    turn_growth: float = _factor(1.3, "times", least=1.1)
    """Each turn of a step is this much longer than its last. Several tries at a plan beat a single long one."""
    kernel_growth: float = _factor(3, "times", least=1.1)
    """The same for a step that restarts, so that its early, coarse turns cost little in all."""
    solver_growth: float = _factor(16, "times", least=1.1)
    """The same for a general solver, which loses all that it has learnt. It ends at once, or needs a long turn."""
    gain_bonus: float = _factor(3, "times", least=0)
    """How much more a step weighs while it shrinks the gap."""
    last_turn_share: float = _share(0.85)
    """No turn is planned for more than this share of what the limits leave: one that is cut off gives nothing."""

    # The first turns of steps that a short one is of no use to
    linear_bound_work: float = _factor(2, "units of work")
    """The linear program needs that much only on very long horizons."""
    cover_work: float = _factor(0.5, "units of work")
    """For the exact cover. Few instances need it, and this keeps it from starting before the others have had a turn."""
    solver_work: float = _factor(1.1, "units of work")
    """For a general solver on a small model. The larger the model, the longer that turn, and so the later it comes."""
    easy_solver_work: float = _factor(2e-4, "units of work a variable")
    """The same for Problems 1 and 5 with convex costs, and for the linear program over items."""
    quick_flow_work: float = _factor(1, "units of work", least=0)
    """A network flow of up to this much work comes before all else. The other steps often end before a longer one."""
    neighbourhood_work: float = _factor(0.1, "units of work")
    """For each neighbourhood. Many small ones beat a few large ones."""
    small_model: int = _count(500, "variables")
    """The size of that small model."""
    large_model: int = _count(40_000, "variables")
    """A larger linear model is not built at all."""
    coarse_loads: tuple[float, ...] = _choices((1000, 300, 100, 30), "units a vehicle", least=1)
    """Coarsenings of Problem 1 that are tried in turn, where its own numbers are too large for a MIP solver."""
    coarse_gap: float = _factor(1e-4, "share of the cost", least=0, most=0.5)
    """The coarsening is solved to this gap only, since rounding has already lost about as much."""

    # The Lagrangian relaxation
    multiplier_share: float = _share(0.42)
    """Of a turn, for improving the multipliers. What this and the next leave is for the pass that gives the bound."""
    narrowing_share: float = _share(0.16)
    """Of a turn, for narrowing the domains, which allows that pass a finer resolution."""
    evaluations_a_round: int = _count(30, "evaluations")
    """The bundle method needs about this many in a turn to make progress, which limits the work of each."""
    dated_evaluations: int = _count(150, "evaluations")
    """The same with windows or lateness, where the linear relaxation's prices are a poorer start."""
    few_evaluations: int = _count(10, "evaluations")
    """It makes do with this many where few prices change, or where held vehicles could not be tracked otherwise."""
    fewest_cells: int = _count(8, "cells")
    """An average period's demand spans at least this many stock cells. Coarser ones lose most of the holding cost."""
    likely_carried: float = _factor(1.4, "average periods' worth")
    """The multipliers are improved on states with up to this much stock and held vehicles, as good plans have."""
    likely_vehicles: float = _factor(2.2, "average fleets of a period")
    """The same for vehicles sent, which vary more: concave costs favour a few large shipments."""
    likely_margin: float = _factor(1.3, "times", least=1)
    """The likely states also reach this far beyond what the best plan, or a path of the relaxation, has used."""
    held_lots: int = _count(12, "lots")
    """While the multipliers improve, held vehicles are counted in about this many lots, for more evaluations."""
    overflow_penalties: tuple[float, ...] = _choices((3, 2, 1.3), "losses of a period")
    """Tables with an overflow state reach to where a period costs the first of these that there is work for."""
    knapsack_share: float = _share(0.25)
    """Share of an evaluation's work for packing orders whole. The shortest path needs the rest."""
    grains_an_order: int = _count(200, "grains")
    """Sizes are rounded to grains only if an average order keeps this many, or a fractional knapsack loses less."""
    bulky_share: float = _factor(0.1, "average periods' demand")
    """Where orders are divided in a knapsack, those above this size are still packed whole."""
    large_fleet: float = _factor(20, "vehicles a period", least=0)
    """From this mean fleet on, bands replace knapsacks, which then take too long."""
    cells_a_load: int = _count(5, "cells")
    """Bands of load to a vehicle, whose multipliers move together. Where they replace knapsacks, also stock cells."""

    # The bundle method. A gap is the difference between the best plan and the relaxation's value
    deadline_step: float = _factor(0.5, "steps of a whole band")
    """Scales a step for the items due by one period. Most deadlines do not bind, so it is the smaller."""
    overshoot: float = _factor(10, "promises")
    """A failed step has overshot if its cut lies this far above the best value, and so says little about it."""
    patience: int = _count(4, "steps")
    """Steps shrink only after this many failures, since a failure still adds a cut. Settling takes as many."""
    settled_share: float = _factor(0.002, "gaps")
    """The multipliers have settled when steps promise less than this. The work is better spent elsewhere."""
    most_cuts: int = _count(40, "cuts", least=2)
    """More cuts give better steps, but finding a step must stay quicker than an evaluation."""

    # The beams
    first_beam_width: int = _count(100, "labels a period")
    """A narrow beam comes first: it is quick, and the plan that it finds prunes the wider ones."""
    trial_share: float = _share(0.2)
    """Of a turn, for a search of the likely states. It proves nothing, but a better plan prunes the one that can."""
    most_totals_a_vehicle: int = _count(50, "totals")
    """If a vehicle holds more than this, the likely totals are tried first, as most of the others differ little."""
    likely_loads: int = _count(8, "vehicle loads")
    """Likely totals lie up to this many whole loads from a total that is due, or half as many periods' capacity."""
    first_filling_size: int = _count(20_000, "labels times orders")
    """Gives the narrowest beam that fills vehicles. A label takes longer the more orders there are."""
    filling_tries: int = _count(6, "tries")
    """Ways to fill a target that are tried if taking the largest orders first leaves a gap."""
    filling_slack: float = _share(0.005)
    """A gap of this share of a vehicle is too small to try again for."""
    filling_margin: float = _factor(0.002, "vehicle costs", least=0)
    """What a label must save to be kept beside one that has shipped more. It keeps near copies out of the beam."""
    bulk_penalties: tuple[float, ...] = _choices((0.02, 0.05, 0.1), "vehicle costs", least=0)
    """Charged for each load of large orders that a label leaves open, as they are harder to place than small ones."""
    most_cover_sets: int = _count(20_000, "sets")
    """With more sets that meet a period's total, the exact cover is skipped: matching then finds one easily."""

    # Annealing. A temperature is a share of the cost of one Type I vehicle
    temperatures: tuple[float, ...] = _choices((0.02, 0.05, 0.1, 0.2), "vehicle costs")
    """A run starts at one of these. No single one suits all instances."""
    pooled_temperatures: tuple[float, ...] = _choices((0.1, 0.3, 0.6, 1.2), "vehicle costs")
    """The same for Problems 1 and 5, where a move shifts whole loads and so changes the cost by more."""
    final_temperature: float = _factor(0.001, "vehicle costs")
    """Every run ends here, where next to no worsening move is accepted."""
    first_moves: int = _count(100, "moves for each order and period")
    """Length of the first run."""
    parts_an_order: int = _count(4, "shipments")
    """Annealing splits an order into at most this many parts. Good plans seldom have more."""


TUNED_NUMBERS = {setting.name: setting.metadata for setting in fields(Tuning) if setting.metadata}
_by_search: WeakKeyDictionary[Search, Tuning] = WeakKeyDictionary()


def tuning_of(search: Search) -> Tuning:
    """The defaults, with the search's `parameters` in their place. Those have been checked."""
    if search not in _by_search:
        given = search.options.parameters
        numbers = {name: as_kind(given[name], each["kind"]) for name, each in TUNED_NUMBERS.items() if name in given}
        _by_search[search] = Tuning(skip=skipped_names(given.get("skip", ())), **numbers)
    return _by_search[search]


def as_kind(value: Any, kind: type) -> Any:
    if kind is tuple:
        return tuple(map(float, value if isinstance(value, list | tuple) else [value]))
    return kind(value)


def skipped_names(written: Any) -> tuple[str, ...]:
    """From a list, or from text with commas."""
    return tuple(written.replace(",", " ").split() if isinstance(written, str) else written)
