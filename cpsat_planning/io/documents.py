"""JSON and TOML, with decimals kept exact."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpsat_planning import limits
from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.files import PathLike, read_text

_TOO_DEEP = f"the file nests too deeply: the limit is {limits.NESTING} levels"
# tomllib takes quadratic time over a key with thousands of dots.
_LONG_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){{{limits.NESTING}}}""", re.MULTILINE
)


def read_document(path: PathLike) -> dict[str, Any]:
    text, suffix = read_text(path), Path(path).suffix.lower()
    if not text.strip():
        raise InputError("the file is empty")
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    if not is_json and _LONG_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        if is_json:
            document = json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        reason = error if isinstance(error, json.JSONDecodeError | tomllib.TOMLDecodeError) else "a number is too long"
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {reason}; correct it there") from None
    if not isinstance(document, dict):
        raise InputError("the file must hold one table of keys, as { ... }")
    _limit_nesting(document)
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quote(repeated)} is given twice; keep one")
    return table


def _limit_nesting(document: object) -> None:
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        inner = (entry for value in level for entry in (value.values() if isinstance(value, dict) else value))
        level = [entry for entry in inner if isinstance(entry, dict | list)]
    if level:
        raise InputError(_TOO_DEEP)


def to_json(document: object, indent: int | None = None) -> str:
    return json.dumps(document, indent=indent, default=_plain, allow_nan=False) + "\n"


def _plain(value: object) -> object:
    if isinstance(value, Decimal):  # never over 15 digits, so the float prints the same decimal
        return int(value) if value == int(value) else float(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_toml(document: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_toml_value(value, top=True)}\n" for key, value in document.items())


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)


def _toml_value(value: object, top: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml_key(key)} = {_toml_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list | tuple):
        if top and value and isinstance(value[0], Mapping):
            return "[\n" + "".join(f"  {_toml_value(entry)},\n" for entry in value) + "]"
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return format(value, "f") if isinstance(value, Decimal) else str(value)
