"""Text that plots and reports share."""

import math
import re

TERM_NAMES = {
    "type1": "Type I vehicles",
    "type2": "Type II vehicles",
    "holding": "Holding stock",
    "waiting": "Vehicles waiting",
    "lateness": "Lateness",
    "rules": "Own rules",
}
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str, keep: str = "") -> str:
    """Control characters spelt out, so that they cannot steer a terminal or break a file."""
    return _CONTROLS.sub(lambda found: found[0] if found[0] in keep else ascii(found[0])[1:-1], text)


def premium_text(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return "n/a"
    if low == high:
        return f"+{low:.1%}"
    return f"+{math.floor(low * 1000) / 10:.1f}% to {math.ceil(high * 1000) / 10:.1f}%"  # rounded outwards
