"""Refuses to replace a workbook that may hold someone's work."""

import re
from pathlib import Path
from zipfile import ZipFile

from cpsat_planning.errors import InputError, quote
from cpsat_planning.io.files import PathLike
from cpsat_planning.io.tabular.remarks import first_of
from cpsat_planning.io.workbooks.markup import xlsx_titles
from cpsat_planning.io.workbooks.reading import is_workbook, limit_unpacked_size
from cpsat_planning.io.workbooks.seals import has_unbroken_seal, is_as_streamed

_OUR_TITLES = re.compile(
    r"Summary|Costs|Periods|Production|Shipments|Loading list( \d)?|Orders|Extra capacity|Postponements|Policies|Notes"
    r"|Late orders|Tight orders|Short postponements|Changes|Conflict( in Problem \d)?"
)


def refuse_edited_workbook(path: PathLike) -> None:
    if Path(path).exists() and (loss := _loss(Path(path))):
        raise InputError(f"{path}: {loss}; it is left as it is. Choose another name, or delete the file first")


def _loss(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            if not is_workbook(file.read(8)):
                return None
            with ZipFile(file) as archive:
                if has_unbroken_seal(archive):
                    return None
                limit_unpacked_size(archive)
                titles, is_unsaved = xlsx_titles(archive), is_as_streamed(archive)
    except Exception:  # a locked or damaged workbook fails in the zip or the XML layer, each in many ways
        return "this workbook cannot be read, so whatever it holds would be lost"
    if added := [title for title in titles if not _OUR_TITLES.fullmatch(title)]:
        return f"the workbook's {'sheets' if added[1:] else 'sheet'} {first_of(list(map(quote, added)))} would be lost"
    return None if is_unsaved else "another program has saved this workbook, so any edits in it would be lost"
