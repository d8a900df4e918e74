"""What measures and settings are called in figures and tables."""

import re

_MEASURE_NAMES = {
    "cost": "Cost",
    "lower_bound": "Lower bound",
    "premium": "Cost above the best of Problem 1",
    "gap": "Gap, as a share of the cost",
    "saving": "Saving by the reference method",
    "above_best": "Cost above the best known plan",
    "above_bound": "Cost above the best known bound",
    "seconds": "Time (s)",
    "first_plan_seconds": "Time to the first plan (s)",
    "primal_integral": "Primal integral (s)",
    "peak_memory_mb": "Peak memory (MB)",
    "type1": "Cost of Type I vehicles",
    "type2": "Cost of Type II vehicles",
    "holding": "Cost of holding stock",
    "waiting": "Cost of vehicles waiting",
    "lateness": "Cost of lateness",
    "rules": "Cost of own rules",
}
_LONGEST_FILE_STEM = 150


def axis_name(key: str, is_scaled: bool = False) -> str:
    """A setting or a counter keeps the user's name. The values of one that `is_scaled` are factors."""
    return _MEASURE_NAMES.get(key, f"Factor on {key}" if is_scaled else key)


def in_a_sentence(key: str) -> str:
    name = _MEASURE_NAMES.get(key)
    return f"the {name[0].lower()}{name[1:]}" if name else key


def setting_name(key: str, value: object) -> str:
    """Such as `Problem 3` or `orders = 50`."""
    if key == "problem":
        return f"Problem {value}"
    return str(value) if key in ("method", "group") and value else f"{key} = {value}"


def file_stem(text: str, taken: set[str]) -> str:
    """One that is not yet `taken`, and is added to those."""
    name = stem = re.sub(r"[^\w.-]+", "_", text, flags=re.ASCII).lstrip(".")[:_LONGEST_FILE_STEM]
    number = 1
    while name in taken:
        name = f"{stem}-{(number := number + 1)}"
    taken.add(name)
    return name
