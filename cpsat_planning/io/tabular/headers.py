"""Finds the header row and the three columns in it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from cpsat_planning.errors import InputError, quote

SEARCHED_ROWS = 100

# Earlier groups win. Two headers from the same group are ambiguous.
_NAMES = {
    "id": (
        "id",
        "orderid orderno ordernumber ordernr ordernum orderref orderreference ordercode ordername",
        "order orders",
        "po ponumber pono purchaseorder salesorder reference ref job jobid name no number",
    ),
    "size": (
        "size",
        "ordersize quantity qty orderquantity orderqty quantityordered qtyordered lineitemquantity",
        "units pieces pcs demand",
        "amount volume",
    ),
    "deadline": (
        "deadline",
        "deadlinedate deadlineperiod due duedate datedue dueby dueperiod dueweek",
        "deliverydate scheduleddeliverydate requesteddeliverydate delivery deliverby shipby shipbydate shipdate "
        "latestshipdate required requireddate requiredby needby neededby promised promiseddate",
        "date period week",
    ),
}
# These may as well be a shoe size, money or the day of ordering, so any header that looks likelier is a rival.
_VAGUE = {"size", "amount", "volume", "date", "period", "week"}
_RIVALS = {
    "size": re.compile(r"qty|quantity|^(pcs|pieces|units|pallets|cases|cartons|boxes)$"),
    "deadline": re.compile(r"date$|^(due|deadline|eta$|etd$|latest|requ|need|promis)"),
}


def simplify(header: object) -> str:
    text = unicodedata.normalize("NFKC", "" if header is None else str(header)[:200]).casefold()
    return re.sub(r"[\W_]+", "", text) or text.strip()


def _without_unit(header: object) -> str:
    return simplify(re.sub(r"[(\[].*", "", str(header)[:200]))


def _matches(field: str, row: Sequence[Any], named: Mapping[str, str]) -> list[int]:
    headers = [simplify(cell) for cell in row]
    if field in named:
        exact = [index for index, cell in enumerate(row) if cell == named[field]]
        return exact or [index for index, header in enumerate(headers) if header == simplify(named[field])]
    without_units = [_without_unit(cell) for cell in row]
    for group in _NAMES[field]:
        for spellings in (headers, without_units):
            if found := [index for index, header in enumerate(spellings) if header in group.split()]:
                return found
    return []


def best_header(rows: Sequence[Sequence[Any]], named: Mapping[str, str]) -> tuple[int, int]:
    """How many of the three fields the likeliest header row has, and its index."""
    best = (0, next((index for index, row in enumerate(rows) if any(row)), 0))
    for index, row in enumerate(rows[:SEARCHED_ROWS]):
        if (found := sum(bool(_matches(field, row, named)) for field in _NAMES)) > best[0]:
            best = found, index
        if found == len(_NAMES):
            break
    return best


def locate_columns(header: Sequence[Any], named: Mapping[str, str]) -> list[int]:
    """The positions of id, size and deadline."""
    positions = []
    for field in _NAMES:
        found = _matches(field, header, named)
        if len(found) == 1 and field not in named and _without_unit(header[found[0]]) in _VAGUE:
            rivals = (i for i, cell in enumerate(header) if _RIVALS[field].search(_without_unit(cell)))
            found = list(dict.fromkeys([*found, *rivals]))
        if len(found) > 1:
            both = " and ".join(quote(header[index]) for index in found[:2])
            raise InputError(f"the columns {both} could each be the {field}; rename one, or choose under [columns]")
        if not found:
            wanted = f"{quote(named[field])} for the {field}" if field in named else f"for the {field}"
            seen = ", ".join(quote(cell) for cell in header[:15] if cell not in ("", None)) or "none"
            raise InputError(
                f"there is no column {wanted}; the headers are {seen}. "
                f'Name one of them in the instance file, under [columns], as {field} = "Header"'
            )
        positions.append(found[0])
    return positions
