"""A config's `[[figures]]`."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from cpsat_planning.errors import InputError, InputWarning, located, quote, suggest
from cpsat_planning.problem.validation import keyed
from experiments.sweeps.lists import as_text, values_of
from experiments.sweeps.measures import MEASURES
from experiments.sweeps.settings import Levels
from experiments.sweeps.vocabulary import Vocabulary, bare_name

_KINDS = ("lines", "heatmap")


class Chart(NamedTuple):
    """With `average`, only the settings in `panels` make panels. Only the runs that match `where` are drawn."""

    x: str
    y: str
    by: str
    kind: str = "lines"
    average: bool = False
    panels: tuple[str, ...] = ()
    where: Levels = ()


def read_charts(written: object, names: Vocabulary) -> list[Chart]:
    charts = []
    for number, entry in enumerate(values_of(written), start=1):
        with located(f"figure {number}"):
            fields = keyed(entry, ("x", "y"), Chart._fields[2:])
            is_plain = fields.keys() <= {"x", "y", "by"}
            charts.append(_plain_chart(fields, names) if is_plain else _chart(fields, names))
    return charts


def _plain_chart(fields: Mapping[str, Any], names: Vocabulary) -> Chart:
    """Stored configs have figures of a single point, and of own counters by their bare names, so both are let pass."""
    axes = {}
    for axis in ("x", "y"):
        with located(axis):
            name = bare_name(as_text(fields[axis]))
            is_trusted = names.has_own_method or name == "premium"
            axes[axis] = name if is_trusted else names.measure(fields[axis], names.levels)
    with located("by"):
        by = names.setting(fields.get("by", "method"))
    if len(names.levels.get(axes["x"], ())) == 1:
        warnings.warn(f"A figure has x = {quote(axes['x'])}, which does not vary.", InputWarning, 2)
    return Chart(axes["x"], axes["y"], by)


def _chart(fields: Mapping[str, Any], names: Vocabulary) -> Chart:
    kind, average = fields.get("kind", "lines"), fields.get("average", False)
    if kind not in _KINDS:
        raise InputError(f"kind: {quote(kind)} is not a kind of figure; {suggest(kind, _KINDS)}")
    if not isinstance(average, bool):
        raise InputError(f"average: {quote(average)} is neither true nor false; write it without quotes")
    if kind == "heatmap" and "by" not in fields:
        raise InputError("a heat map needs the key 'by', for the setting on its vertical axis; add it")
    if "panels" in fields and not average:
        raise InputError("panels: every other setting makes panels already; add average = true to have only these")
    where = names.selection(fields.get("where", {}))
    names = names.among(where)
    with located("x"):
        x = bare_name(as_text(fields["x"]))
        if x in MEASURES and (average or kind == "heatmap"):
            raise InputError(f"{quote(x)} is a measure, but a heat map or an average needs a setting here")
        is_setting = x in names.levels or average or kind == "heatmap"
        x = names.varying_setting(x) if is_setting else names.measure(fields["x"], names.levels)
    with located("y"):
        y = names.measure(fields["y"], () if kind == "heatmap" else names.levels)
    with located("by"):
        by = names.varying_setting(fields["by"]) if "by" in fields else "method"
        if kind == "heatmap" and by == x:
            raise InputError(f"{quote(by)} is x too; a heat map needs two different settings")
    with located("panels"):
        panels = names.varying_settings(fields.get("panels", []))
        if used := {x, by} & {*panels}:
            raise InputError(f"{quote(min(used))} is already x or by, which is 'method' unless given; change one")
    return Chart(x, y, by, kind, average, panels, where)
