"""Checks the settings and measures that a config's `[[figures]]` and `[[effects]]` name, before anything runs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cpsat_planning.errors import InputError, located, quote, suggest
from experiments.sweeps.lists import as_text, by_dotted_key, storable, values_of
from experiments.sweeps.measures import COUNTERS, MEASURES
from experiments.sweeps.settings import Levels, is_selected, keys_of, levels_of, plain, settings_of
from experiments.sweeps.store import Record


@dataclass(frozen=True)
class Vocabulary:
    """Of the runs in `descriptions`. A figure that takes only some of them gets a narrower one, by `among`."""

    descriptions: Sequence[Record]
    keys: Sequence[dict[str, Any]]
    has_own_method: bool
    has_reference: bool
    has_problem_1: bool

    @classmethod
    def of(cls, descriptions: Sequence[Record], has_own_method: bool) -> "Vocabulary":
        keys = [keys_of(run, settings_of(run)) for run in descriptions]
        has_reference = any(run.get("is_reference") for run in descriptions)
        return cls(descriptions, keys, has_own_method, has_reference, any(run["problem"] == 1 for run in descriptions))

    @cached_property
    def levels(self) -> dict[str, list[Any]]:
        return levels_of(self.keys)

    @property
    def varying(self) -> list[str]:
        return [key for key, values in self.levels.items() if len(values) > 1]

    def among(self, where: Levels) -> "Vocabulary":
        kept = [place for place, keys in enumerate(self.keys) if is_selected(keys, where)]
        if not kept:
            raise InputError("where: no run has all of these values together; drop one")
        if len(kept) == len(self.keys):
            return self
        descriptions, keys = [self.descriptions[place] for place in kept], [self.keys[place] for place in kept]
        return Vocabulary(descriptions, keys, self.has_own_method, self.has_reference, self.has_problem_1)

    def setting(self, written: object) -> str:
        return _known(written, self.levels)

    def varying_setting(self, written: object) -> str:
        if len(values := self.levels[name := self.setting(written)]) == 1:
            others = f", or use one of: {', '.join(self.varying)}" if self.varying else ""
            raise InputError(f"{quote(name)} does not vary: it is always {quote(values[0])}; list more values{others}")
        return name

    def varying_settings(self, written: object) -> tuple[str, ...]:
        return () if written == [] else tuple(dict.fromkeys(map(self.varying_setting, values_of(written))))

    def measure(self, written: object, others: Collection[str] = ()) -> str:
        """An own method may count anything, so the name of its counter is taken on trust if it is marked as one."""
        if self.has_own_method and as_text(written).startswith("counters."):
            return bare_name(as_text(written))
        hint = "; write a counter of your own method as counters.NAME" if self.has_own_method else ""
        name = _known(written, [*others, *MEASURES, *COUNTERS], hint)
        if name == "saving" and not self.has_reference:
            raise InputError('a saving is that of one method against the others; name it with reference = "METHOD"')
        if name == "premium" and not self.has_problem_1:
            raise InputError("a premium is measured against Problem 1; add 1 to the problems")
        return name

    def selection(self, written: object) -> Levels:
        """A `where` table."""
        where = []
        with located("where"):
            for key, listed in storable(by_dotted_key(written)).items():
                name, values = self.setting(key), tuple(map(plain, values_of(listed)))
                if absent := [value for value in values if value not in self.levels[name]]:
                    remedy = suggest(absent[0], map(str, self.levels[name]))
                    raise InputError(f"no run has {name} = {quote(absent[0])}; {remedy}")
                where.append((name, values))
        return tuple(where)


def _known(written: object, known: Collection[str], hint: str = "") -> str:
    if (name := bare_name(as_text(written))) not in known:
        raise InputError(f"no run has {quote(written)}; {suggest(written, known)}{hint}")
    return name


def bare_name(name: str) -> str:
    """The columns of `load_runs` are accepted too."""
    prefix, _, rest = name.partition(".")
    return rest if prefix in ("counters", "breakdown", "size", "vary") else name
