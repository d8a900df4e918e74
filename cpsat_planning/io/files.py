"""Bytes in and out: size limits, text encodings and atomic writes."""

import codecs
import errno
import os
import re
import secrets
import shutil
import stat
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from cpsat_planning import limits
from cpsat_planning.errors import InputError, InputWarning, quote
from cpsat_planning.io.code_pages import latin_code_page

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [*(f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)), "gb18030"]
# What other code pages look like when read as Western European: runs of accents, or symbols inside words.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[^\W\d][£¥¯¹³¼½¾¿±§¨¸÷]+[^\W\d]|[£¥¯¼¾][^\W\d]|[a-zà-ÿ][À-ÖØ-ÞŒŠŽŸ]|\ufffd")


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', None) or error}); check the path") from None
    if too_large or len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is too large: the limit is {limits.FILE_BYTES // 10**6} MB")
    return data


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), remedy="save the file as UTF-8")


def decode(data: bytes, remedy: str, encoding: str | None = None, sense: Callable[[str], int] | None = None) -> str:
    """Text with plain line ends. `remedy` tells the user how to overrule a guessed encoding.

    A code page in which the text's beginning has more `sense` is preferred to the likeliest one.
    """
    stated = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {quote(encoding)}; use a name such as utf-8 or cp1252") from None
    except UnicodeError:
        if stated:
            raise InputError(f"the file is not valid {stated}; {remedy}") from None
        _refuse_damaged_utf8(data, remedy)
        text = _guess_code_page(data, remedy, sense)
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 8 <= len(data[:2000]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _refuse_damaged_utf8(data: bytes, remedy: str) -> None:
    """Any code page would garble all the sound text for the sake of a stray byte."""
    text = data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"line {line} has a byte that is not UTF-8, as the rest is; retype it, or {remedy}")


def _guess_code_page(data: bytes, remedy: str, sense: Callable[[str], int] | None) -> str:
    if b"\0" in data:
        raise InputError("this is not a text file")
    sample = b" ".join(word for word in re.split(rb"[,;\t\r\n]", data[:1_000_000]) if not word.isascii())[:20_000]
    latin = latin_code_page(sample)
    name = latin or "cp1252"
    if not latin and _GARBLED.search(sample.decode(name, "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        name = best.encoding if best else name
    if sense:
        name = max([name, *_CODE_PAGES], key=lambda page: sense(data[:4_000].decode(page, "replace")))
    try:
        text = data.decode(name)
    except UnicodeError:
        raise InputError(f"the file's encoding cannot be told; {remedy}") from None
    warnings.warn(f"The file is not UTF-8 and was read as {name}. If names look wrong, {remedy}.", InputWarning, 2)
    return text


def check_writable(path: PathLike) -> None:
    """Called before long work, so that its result is not lost to a mistyped path."""
    with writing(path):
        target = Path(os.path.realpath(path))
        folder = next((parent for parent in target.parents if parent.exists()), target)
        if target.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{path}: cannot be written; name a file in a folder that you may write to")
        _refuse_protected(path, target)


def _refuse_protected(path: PathLike, target: Path) -> None:
    """Renaming over a file needs no permission on it, and the system grants root any."""
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: cannot be written, because it is no ordinary file; choose another name")
    if not (mode & stat.S_IWUSR and os.access(target, os.W_OK)):
        raise InputError(f"{path}: is write-protected and is left as it is; choose another name, or make it writable")


@contextmanager
def writing(path: PathLike, through_temporary_folder: bool = False) -> Iterator[None]:
    """Turns what the system raises inside into an error that names the user's file."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "free some space, or choose another path" if is_full else "choose another path"
        if through_temporary_folder:
            remedy = "it is put together in the temporary folder, so free some space there, or set TMPDIR"
        raise InputError(f"{path}: cannot be written ({error.strerror or error}); {remedy}") from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Readers see the old file or the whole new one."""
    with writing(path):
        target = Path(os.path.realpath(path))
        _refuse_protected(path, target)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
