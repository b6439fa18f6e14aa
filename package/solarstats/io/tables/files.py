"""The texts inside a file: itself, the members of an archive, or the sheets of a workbook."""

import bz2
import codecs
import csv
import datetime as dt
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from solarstats.errors import InputError, prefix_errors, unknown, warn

MAX_BYTES = 2_000_000_000
MAX_MEMBERS = 20_000  # daily files for fifty years
MAX_CELLS = 50_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_MOST_COLUMNS = 1000
_PIECE_BYTES = 1 << 24
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254"),  # Windows in Europe
    *("cp932", "gb18030", "cp949", "cp950"),  # East Asia
    *("cp850", "mac-roman"),
)
_WIDE = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian digits and signs


class NoRecord(InputError):
    """A text that holds no record at all, as the notes in an archive or a workbook do not."""


def few_of(rows: int) -> int:
    """How many odd rows a record can lose: one in a hundred, or one, or in a very short record none."""
    return max(rows // 100, int(rows >= 20))


def without_lines(cells: pd.DataFrame, odd: pd.Series, complaint: str) -> pd.DataFrame:
    """Leave out the `odd` rows of cells that are indexed by line, and say so."""
    if not odd.any():
        return cells
    more = f", and {odd.sum() - 1:,} more like it" if odd.sum() > 1 else ""
    warn(f"left out line {odd.idxmax()}, which {complaint}{more}")
    return cells[~odd]


def read_bytes(path: Path) -> bytes:
    """A file's content."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"is over the limit of {MAX_BYTES / 1e9:g} GB; split it into several files")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None


def decode(raw: bytes, names: Iterable[str] = ()) -> str:
    """Text with plain line ends. Without a byte-order mark it is UTF-8, or else Windows-1252, or
    another code page if that is the one in which the text holds the `names` of its columns.

    A wrong guess at a code page can garble a name but never a digit.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    for half, name in ((raw[1:400:2], "utf-16-le"), (raw[0:400:2], "utf-16-be")):
        if encoding is None and half.count(0) > 0.9 * len(half):
            encoding = name
    try:
        text = raw.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        head = raw[:100_000]
        pages = (page for page in _CODE_PAGES if all(str(name) in head.decode(page, "replace") for name in names))
        text = raw.decode(encoding or next(pages, "cp1252"), errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text and "\0" not in (mended := re.sub(r"(?<=[^\0])\0{8,}", "", text)):
        warn("has a run of zero bytes, as a power cut leaves; they are skipped")
        text = mended
    if "\0" in text:
        raise NoRecord("is not a text file; save or export it as CSV")
    if not re.search(r"\S", text):
        raise NoRecord("is empty; give a file with a header and some rows")
    if not text.isascii() and re.search("[\uff10-\uff19]", text):
        text = text.translate(_WIDE)
    text = re.sub(r"(?i)\A\"?sep=.\"?(?=[\r\n])", "", text)  # Excel's hint
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def parts(raw: bytes, sheet: str | None = None) -> Iterator[tuple[str, bytes]]:
    """Each part's name within the file, which is "" for a plain one, and its content. Nothing is written to disk."""
    raw = _uncompressed(raw, MAX_BYTES)
    if raw.startswith(_OLD_EXCEL):
        raise InputError("is a workbook in Excel's old format, or has a password; save it as xlsx or CSV")
    if not raw.startswith(_ZIP):
        yield "", raw
        return
    with open_zip(raw) as archive:
        if _is_workbook(archive):
            yield from _sheets(raw, sheet)
            return
        if "content.xml" in archive.namelist():
            raise InputError("is an OpenDocument file; save it as xlsx or CSV")
        left = MAX_BYTES
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.is_dir() or any(part[0] in "._" for part in PurePosixPath(member.filename).parts):
                continue
            with prefix_errors(member.filename):
                content = _uncompressed(archive.read(member), left)
                left -= len(content)
                if not content.startswith(_ZIP):
                    yield member.filename, content
                    continue
                with open_zip(content, left) as inner:
                    if not _is_workbook(inner):
                        raise InputError("is an archive within an archive; unpack the outer one")
                    left -= sum(each.file_size for each in inner.infolist())
                yield from ((f"{member.filename}, {name}", cells) for name, cells in _sheets(content, sheet))


@contextmanager
def open_zip(raw: bytes, room: int | None = None) -> Iterator[zipfile.ZipFile]:
    """A zip file within the limits. A member cannot yield more than the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if len(archive.infolist()) > MAX_MEMBERS:
                raise InputError(f"holds over the limit of {MAX_MEMBERS:,} files; split it")
            if sum(member.file_size for member in archive.infolist()) > (MAX_BYTES if room is None else room):
                raise _too_large()
            yield archive
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError):
        raise InputError("is a damaged or locked zip file; get it again, or unpack it yourself") from None


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def _too_large() -> InputError:
    return InputError(f"unpacks to over the limit of {MAX_BYTES / 1e9:g} GB; split it into several files")


def _uncompressed(raw: bytes, room: int) -> bytes:
    """A stream does not say how long it is, so it is measured before any of it is kept."""
    codec = next((codec for mark, codec in _STREAMS.items() if raw.startswith(mark)), None)
    if codec is None:
        return raw
    if codec is gzip and int.from_bytes(raw[-4:], "little") > room and len(raw) * 1032 > room:
        raise _too_large()
    try:
        with codec.open(io.BytesIO(raw)) as stream:
            while piece := stream.read(_PIECE_BYTES):
                if stream.tell() > room:
                    raise _too_large()
                if b"\0" * 4096 in piece:
                    raise InputError("does not unpack to a text file; give a CSV file")
        return codec.decompress(raw)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError("is a damaged or incomplete compressed file; get it again") from None


def _sheets(raw: bytes, sheet: str | None) -> list[tuple[str, bytes]]:
    """Each visible sheet as tab-separated text, with a line for each of its rows."""
    import openpyxl

    result, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            names = [each.title for each in book.worksheets if each.sheet_state == "visible" or each.title == sheet]
            if sheet is not None and sheet not in names:
                raise unknown("sheet", sheet, names)
            for name in names if sheet is None else [sheet]:
                book[name].reset_dimensions()  # those that a file declares are often wrong
                lines = io.StringIO()
                writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
                for row in book[name].iter_rows(values_only=True):
                    if (cells := cells + len(row) + 1) > MAX_CELLS:
                        raise InputError(f"has over the limit of {MAX_CELLS:,} cells; save its columns of use as CSV")
                    writer.writerow(map(_cell_text, row[:_MOST_COLUMNS]))
                result.append((f"sheet {name}", lines.getvalue().encode()))
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise
        raise InputError("is a damaged workbook; open it, and save it again as xlsx or CSV") from None
    return result


def _cell_text(value: Any) -> str:
    """A cell as text. Times are fractions of a day in a workbook, so they are rounded to the second."""
    if isinstance(value, dt.datetime) and value.year < 1905:  # 24:00, as a time of day
        value = dt.timedelta(days=1, hours=value.hour, minutes=value.minute)
    elif isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if value is None else " ".join(str(value).split())
