"""The analysis that an entry of `[[effects]]` asks for: its effects, its caveats and its tables."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpsat_planning.problem.tables import Table, UserHeader
from cpsat_planning.reports.wording import counted
from experiments.figures.contrasts import Effect, effects_of, observe, terms_of
from experiments.figures.headings import left_out, selection_note
from experiments.figures.names import in_a_sentence, setting_name
from experiments.sweeps.designs import Design, Effects, designs_of
from experiments.sweeps.measures import RANGED, SHARES, is_final, lacks_bound
from experiments.sweeps.store import Record

_MOST_PANELS_A_TABLE = 4
_MOST_NAMED = 4
_SIGNIFICANT_DIGITS = 3
_OF_THE_RUN = ("gap", "above_best", "above_bound", "seconds", "first_plan_seconds", "primal_integral", "peak_memory_mb")


class Row(NamedTuple):
    """What the effects of different panels have in common."""

    factors: tuple[str, ...]
    changes: tuple[tuple[Any, Any], ...]


class Panel(NamedTuple):
    settings: dict[str, Any]
    effects: dict[Row, Effect]

    @property
    def title(self) -> str:
        return ", ".join(setting_name(key, value) for key, value in self.settings.items())


@dataclass(frozen=True)
class Analysis:
    """`warnings` are those of the `notes` that tell of a fault in the design."""

    y: str
    panels: list[Panel]
    notes: list[str]
    warnings: list[str]

    @property
    def title(self) -> str:
        return f"Effects on {in_a_sentence(self.y)}" + ", in percentage points" * (self.y in SHARES)

    @property
    def effects(self) -> list[Effect]:
        return [effect for panel in self.panels for effect in panel.effects.values()]

    @property
    def rows(self) -> list[Row]:
        """Main effects first."""
        rows = dict.fromkeys(row for panel in self.panels for row in panel.effects)
        return sorted(rows, key=lambda row: len(row.factors))

    @property
    def has_ranges(self) -> bool:
        return any(effect.at_least < effect.at_most for effect in self.effects)

    def labels(self) -> dict[Row, str]:
        """An interaction names the level to which a factor goes only if the factor has over two."""
        rows = self.rows
        mains = Counter(row.factors[0] for row in rows if len(row.factors) == 1)

        def label(row: Row) -> str:
            if len(row.factors) == 1:
                return f"{row.factors[0]}: {' → '.join(map(_level, row.changes[0]))}"
            later = zip(row.factors, row.changes, strict=True)
            return " × ".join(factor + f" ({_level(to)})" * (mains[factor] > 1) for factor, (_, to) in later)

        return {row: label(row) for row in rows}

    def data(self) -> Table:
        """For a program to read: in the measure's own unit, and not rounded."""
        rows = [
            (
                *(*panel.settings.values(), ":".join(effect.factors)),
                *(_joined(levels) for levels in zip(*effect.changes, strict=True)),
                *(None if value is None else float(f"{value:.12g}") for value in effect[2:7]),
                *effect[7:],
            )
            for panel in self.panels
            for effect in panel.effects.values()
        ]
        return Table(self.title, (*self.panels[0].settings, "term", "from", "to", *Effect._fields[2:]), rows)

    def printed(self) -> Iterator[Table]:
        """For a reader. Several panels stand side by side, in as many tables as keep them narrow."""
        labels, number = self.labels(), _Numbers.suiting(self.y, self.effects)
        if len(self.panels) == 1:
            headers = ("estimate", "95% low", "95% high", "at least", "at most")[: 5 if self.has_ranges else 3]
            rows = [
                (labels[row], *map(number, each[2:7][: len(headers)])) for row, each in self.panels[0].effects.items()
            ]
            yield Table(self.title, ("effect", *headers), rows)
            return
        width = math.ceil(len(self.panels) / math.ceil(len(self.panels) / _MOST_PANELS_A_TABLE))
        for start in range(0, len(self.panels), width):
            part = self.panels[start : start + width]
            cells = {row: [number.with_margin(panel.effects.get(row)) for panel in part] for row in labels}
            columns = ("effect", *(UserHeader(panel.title) for panel in part))
            title = f"{self.title} (continued)" if start else self.title
            yield Table(title, columns, [(labels[row], *own) for row, own in cells.items() if any(own)])


@dataclass(frozen=True)
class _Numbers:
    """Writes all the numbers of an analysis to the same decimal place."""

    factor: int
    decimals: int

    @classmethod
    def suiting(cls, y: str, effects: Sequence[Effect]) -> "_Numbers":
        factor = 100 if y in SHARES else 1
        largest = factor * max((abs(effect.estimate) for effect in effects), default=0) or 1
        return cls(factor, min(6, max(0, _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)))))

    def __call__(self, value: float | None) -> str:
        if value is None or math.isinf(value):
            return "" if value is None else "n/a"
        return f"{self.factor * value:z,.{self.decimals}f}"

    def with_margin(self, effect: Effect | None) -> str:
        if effect is None:
            return ""
        return self(effect.estimate) + ("" if effect.high is None else f" ± {self(effect.high - effect.estimate)}")


def analyse(asked: Effects, records: Sequence[Record]) -> Analysis:
    designs = list(designs_of(asked, (record for record in records if not record.get("superseded"))))
    has_groups = len({design.panel["group"] for design in designs}) > 1 or "group" in asked.panels
    panels, flat, used, faults = [], [], list[Record](), _Faults()
    for design in designs:
        observed = observe(design, asked.y)
        panel = Panel({key: value for key, value in design.panel.items() if has_groups or key != "group"}, {})
        if len(designs) > 1 and asked.y in SHARES and observed.values.size and not observed.values.any():
            flat.append(panel.title)
            continue
        for term in terms_of(design):
            panel.effects.update((Row(*effect[:2]), effect) for effect in effects_of(term, design, observed))
        faults.add(design, len(observed.values), panel)
        if panel.effects:
            panels.append(panel)
            used += design.runs
    effects, warnings = [each for panel in panels for each in panel.effects.values()], list(faults.told(asked.y))
    notes = [
        *selection_note(asked.where),
        *warnings,
        *_on_seeds(effects),
        *_on_proofs(asked.y, effects, used),
        *_on_problem_1(asked.y, designs),
        *([f"Left out, since every value is 0: {_some(flat)}."] if flat else []),
        *left_out(sum(bool(record.get("superseded")) for record in records), "on an earlier version of a file"),
    ]
    return Analysis(asked.y, panels, notes, warnings)


@dataclass
class _Faults:
    """How the designs of all the panels fall short of full factorials."""

    full: int = 0
    observed: int = 0
    unmatched: dict[str, None] = field(default_factory=dict)
    aliased: dict[str, None] = field(default_factory=dict)
    constant: list[str] = field(default_factory=list)

    def add(self, design: Design, observed: int, panel: Panel) -> None:
        if not design.factors:
            self.constant.append(panel.title or "the runs so far")
            return
        seeds = len({run["seed"] for run in design.runs})
        self.full += seeds * math.prod(len(set(levels)) for levels in zip(*design.cells, strict=True))
        self.observed += observed
        estimated, place = {row.factors for row in panel.effects}, f" in {panel.title}" * bool(panel.title)
        lost = [" × ".join(term) for term in terms_of(design) if term not in estimated]
        self.unmatched |= dict.fromkeys(term + place for term in (lost if estimated else ["any effect"]))
        self.aliased |= dict.fromkeys(design.aliased)

    def told(self, y: str) -> Iterator[str]:
        if self.observed < self.full:
            yield (
                f"The design is unbalanced: there is no {y} for {self.full - self.observed:,} of its {self.full:,} "
                "combinations of settings and seed. An effect compares only runs that agree in all else."
            )
        if self.unmatched:
            yield f"No runs can be compared for {_some(list(self.unmatched))}, so there is no estimate."
        if self.aliased:
            yield f"The effects include those of {_some(list(self.aliased))}, which varied only with other settings."
        if self.constant:
            yield f"No setting varies in {_some(self.constant)}, so there is no effect."


def _on_seeds(effects: Sequence[Effect]) -> Iterator[str]:
    if any(effect.seeds == 1 for effect in effects):
        yield "An effect that rests on one seed has no interval; list more seeds."


def _on_proofs(y: str, effects: Sequence[Effect], runs: Sequence[Record]) -> Iterator[str]:
    unproved = [run for run in runs if run["cost"] is not None and not is_final(run)]
    count = f"{len(unproved):,} of the {len(runs):,} runs {'is' if len(unproved) == 1 else 'are'} unproved."
    ranged = (effect for effect in effects if not math.isclose(effect.at_least, effect.at_most, abs_tol=1e-12))
    moves = [max(effect.at_most - effect.estimate, effect.estimate - effect.at_least) for effect in ranged]
    if (most := max(moves, default=0)) > 0:
        cause = count if unproved else "Some of the runs that these are measured against are unproved."
        if math.isinf(most):
            yield f"{cause} Some have no bound, so there is no limit to how far proofs could move an effect."
        else:
            amount = float(f"{(100 if y in SHARES else 1) * most:.{_SIGNIFICANT_DIGITS}g}")
            yield f"{cause} Proofs could move an effect by up to {amount:,.12g}{' points' * (y in SHARES)}."
    elif unproved and y not in _OF_THE_RUN:
        yield count + ("" if y in RANGED else f" Their {y} is taken as it stands.")
    if y in RANGED and (ended := sum(is_final(run) and lacks_bound(run) for run in runs)):
        yield f"The cost is taken as final for {counted(ended, 'run')} whose method ended by itself with no bound."


def _on_problem_1(y: str, designs: Sequence[Design]) -> Iterator[str]:
    if y == "premium" and any("problem" in each.keys and any(r["problem"] == 1 for r in each.runs) for each in designs):
        yield 'The means include Problem 1, whose premium is 0; panels = "problem" gives each policy its own effects.'


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def _level(value: Any) -> str:
    return "not set" if value is None else str(value)


def _joined(levels: Sequence[Any]) -> Any:
    """A single number stays a number."""
    return levels[0] if len(levels) == 1 and levels[0] is not None else ":".join(map(_level, levels))
