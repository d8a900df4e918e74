"""A config's `[[effects]]`, and the factorial designs that its runs form."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError, located, quote
from cpsat_planning.problem.validation import keyed
from experiments.sweeps.labels import splitting_keys
from experiments.sweeps.lists import values_of
from experiments.sweeps.measures import is_measured
from experiments.sweeps.settings import Levels, facts_of, in_order, is_selected, keys_of, levels_of, settings_of
from experiments.sweeps.store import Record
from experiments.sweeps.variation import PARAMETER_PREFIX
from experiments.sweeps.vocabulary import Vocabulary

_OF_A_METHOD = (PARAMETER_PREFIX, "work_limit", "threads")  # methods differ in these by their nature


class Effects(NamedTuple):
    """With no `factors`, they are the settings that vary. `first` has the level that the config lists first."""

    y: str
    factors: tuple[str, ...] = ()
    panels: tuple[str, ...] = ()
    where: Levels = ()
    first: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Design:
    """The runs of one panel, each with its `cell`: its levels of all the settings that vary, which are `keys`.

    `factors` has the levels of those whose effects are wanted, the first level first.
    `aliased` are settings that vary only together with others, and so have no effect of their own.
    """

    panel: dict[str, Any]
    keys: list[str]
    factors: dict[str, list[Any]]
    aliased: list[str]
    runs: list[Record]
    cells: list[tuple[Any, ...]]


def read_effects(written: object, names: Vocabulary) -> list[Effects]:
    found = []
    for number, entry in enumerate(values_of(written), start=1):
        with located(f"effects {number}"):
            found.append(_effects(entry, names))
    return found


def _effects(entry: object, names: Vocabulary) -> Effects:
    fields = keyed(entry, ("y",), ("factors", "panels", "where"))
    where = names.selection(fields.get("where", {}))
    names = names.among(where)
    with located("y"):
        y = names.measure(fields["y"])
    with located("factors"):
        factors = names.varying_settings(fields.get("factors", []))
    with located("panels"):
        panels = names.varying_settings(fields.get("panels", []))
    chosen = {key for run in names.descriptions for key, value in settings_of(run).items() if value is not None}
    for name in (*factors, *panels):
        if name not in chosen and name in facts_of(names.descriptions[0]):
            raise InputError(f"{quote(name)} is not a setting that the config chooses, so it can be no factor or panel")
        if name in factors and name in (*panels, "group"):
            raise InputError(f"{quote(name)} makes panels, so it cannot be a factor too")
    designs = list(designs_of(Effects(y, factors, panels, where), names.descriptions))
    if idle := [name for name in factors if not any(name in design.factors for design in designs)]:
        raise InputError(f"factors: {quote(idle[0])} does not vary on its own among the runs that have a {y}; drop it")
    if not any(design.factors for design in designs):
        raise InputError("no setting varies, so there is no effect to find; list several values of one, as in [vary]")
    first: dict[str, Any] = {}
    for design in designs:
        for key in design.factors:
            first.setdefault(key, design.cells[0][design.keys.index(key)])
    return Effects(y, factors, panels, where, tuple(first.items()))


def designs_of(effects: Effects, records: Iterable[Record]) -> Iterator[Design]:
    """One for each group and panel. A run that lacks one of the named factors or panels is in none."""
    named, by_panel = (*effects.factors, *effects.panels), defaultdict(list)
    panel_keys = tuple(dict.fromkeys(("group", *effects.panels)))
    for record in records:
        if effects.where and not is_selected(keys_of(record, settings_of(record)), effects.where):
            continue
        settings = settings_of(record, named)
        if is_measured(record, effects.y) and all(settings.get(key) is not None for key in named):
            by_panel[tuple(settings[key] for key in panel_keys)].append(record)
    for panel in sorted(by_panel, key=in_order):
        yield _design(effects, dict(zip(panel_keys, panel, strict=True)), by_panel[panel])


def _design(effects: Effects, panel: dict[str, Any], runs: list[Record]) -> Design:
    # A parameter that all the methods have is a factor of its own. Any other is part of a method's name.
    shared = set.intersection(*(set(run["options"].get("parameters", ())) for run in runs))
    apart = {PARAMETER_PREFIX + name for name in shared}
    settings = [settings_of(run, apart) for run in runs]
    levels = {key: values for key, values in levels_of(settings).items() if len(values) > 1}
    candidates = [key for key in dict.fromkeys((*effects.factors, *levels)) if key in levels]
    keys = splitting_keys([None] * len(runs), settings, candidates)
    aliased = [key for key in levels if key not in keys and not ("method" in keys and key.startswith(_OF_A_METHOD))]
    first = dict(effects.first)
    factors = {key: _first_then_rising(levels[key], first.get(key)) for key in keys if key in (effects.factors or keys)}
    return Design(panel, keys, factors, aliased, runs, [tuple(map(each.get, keys)) for each in settings])


def _first_then_rising(levels: Sequence[Any], first: Any) -> list[Any]:
    return sorted(levels, key=lambda level: (level != first, in_order(level)))
