"""Runs calamine in a process of its own, as a script that imports nothing of the package.

Calamine allocates the whole rectangle that a sheet's cells span, and aborts if it cannot
(https://github.com/tafia/calamine/issues/693). One stray cell far away would end the user's process.
"""

import contextlib
import gc
import pickle
import sys
from io import BytesIO
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


def _limit_memory(most: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _values(sheet: CalamineSheet, limits: dict[str, int]) -> tuple[list[list[Any]], str]:
    """The rows, or only the first few and what is too large about the sheet."""
    height, width = (last + 1 for last in sheet.end or (-1, -1))
    excess = ""
    if width > limits["columns"]:
        excess = f"has over {limits['columns']:,} columns, which is the limit"
    elif height > limits["rows"] or height * width > limits["cells"]:
        excess = f"spans {height:,} rows and {width:,} columns, which is over the limit; delete any stray cells"
    rows = sheet.to_python(skip_empty_area=False, nrows=min(height, 100) if excess else None) if height else []
    return [[int(c) if type(c) is float and c.is_integer() else c for c in row] for row in rows], excess


def _sheets(data: bytes, wanted: str | None, limits: dict[str, int]) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    listed = chosen = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    if wanted is not None:
        chosen = [entry for entry in listed if entry.name.strip().casefold() == wanted.strip().casefold()]
        chosen = chosen or [entry for number, entry in enumerate(listed, start=1) if str(number) == wanted]
    sheets = []
    for entry in chosen:
        sheet = book.get_sheet_by_name(entry.name)
        is_visible = entry.visible == SheetVisibleEnum.Visible
        sheets.append((entry.name, is_visible, sheet.merged_cell_ranges or [], *_values(sheet, limits)))
    return {"titles": [entry.name for entry in listed], "sheets": sheets}


def main() -> None:
    gc.disable()
    data, wanted, limits = pickle.load(sys.stdin.buffer)
    _limit_memory(limits["memory"])
    try:
        answer = _sheets(data, wanted, limits)
    except MemoryError:
        sys.exit(1)
    except PasswordError:
        answer = {"failure": "it is protected by a password"}
    except BaseException as error:  # a panic in Rust is no Exception
        answer = {"failure": str(error)}
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
