"""From text to a table of strings, and from strings to numbers."""

import csv
import io
import re
import statistics
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from solarstats.errors import InputError, warn
from solarstats.io.tables.files import NoRecord, few_of, without_lines

_HEAD_LINES = 200  # the header must lie within these
_HEAD_CHARACTERS = 4_000_000
_SEPARATORS = (",", ";", "\t", "|", " ")
_MISSING = "|#?n/?a|[+-]?(nan|inf)|null|none|missing|-+|[\u2013\u2014?]|#[a-z/0]+[!?]"
_SPACED_THOUSANDS = "([0-9])[ \xa0\u202f'\u2019]([0-9]{3})"
_LARGE_UNITS = ("kw/m2", "mj/m2", "kwh/m2", "mj/m2/day", "kwh/m2/day")
_SMALL_SUMS = ("j/m2", "kj/m2", "j/cm2", "wh/m2", "kj/m2/day", "j/cm2/day", "wh/m2/day")
_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -99999)
_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = re.compile(
    rf"([nsew]?) ?([+-]?)({_NUMBER}(?:e[+-]\d+)?|\.\d+)"
    rf"(?:[°º: ]+({_NUMBER})(?:['\u2032: ]+({_NUMBER}))?)?[°º'\"\u2032\u2033 ]*([nsew]?)"
)


@dataclass(frozen=True)
class Table:
    """Trimmed cells, with columns numbered as in `header` and rows by their line in the file."""

    header: list[str]
    cells: pd.DataFrame
    separator: str
    above: list[list[str]]


def key(header: str) -> str:
    """A header without case, accents or punctuation.

    >>> key(" Clearsky_GHI ")
    'clearsky ghi'
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def find_table(text: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    """The table under the first line that `is_header` accepts, whichever separator it uses."""
    head = text[:_HEAD_CHARACTERS].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    for number, line in enumerate(head):
        splits = {separator: _split(line, separator) for separator in _SEPARATORS}
        for separator in sorted(splits, key=lambda s: (s == " ", -len(splits[s]))):
            header = splits[separator]
            if len(header) < 2 or not re.search(r"[^\W\d]", line) or not is_header(header):
                continue
            below = [_split(row, separator) for row in head[number + 1 :] if re.search(r"\d", row)]
            # A title may use the same words as a header, but the rows below it have another shape.
            fitting = sum(len(row) >= 2 and not any(row[len(header) :]) for row in below)
            if 2 * fitting >= len(below):
                if separator == " " and any(len(splits[s]) > 1 for s in _SEPARATORS[:-1]):
                    continue
                body = text[sum(len(row) + 1 for row in head[: number + 1]) :] if below else ""
                for title in [row for row in head[: min(number, 5)] if re.match(r"\W*[^\W\d]", row)]:
                    if f"\n{title}\n" in body:  # several downloads, joined
                        body = body.replace(f"\n{title}\n", "\n\n")
                cells = _cells(body, separator, header, number)
                return Table(header, cells, separator, [_split(row, separator) for row in head[:number]])
    return None


def numbers(cells: pd.Series, name: str, separator: str, unit: str | None = None) -> np.ndarray:
    """A column as floats, with NaN for blanks, words such as NA and codes such as -999.

    Its `unit` may settle what 2,198 or 2.198 means: no sky gives thousands of kWh/m2, and few sums are a few J/m2.
    """
    if (values := _plain_numbers(cells)) is not None:
        return without_codes(values)
    if len(cells) > 10_000:  # each spelling is read once
        codes = cells.factorize()[0]
        return _spelt_numbers(cells[~cells.duplicated()], name, separator, unit)[codes]
    return _spelt_numbers(cells, name, separator, unit)


def _plain_numbers(cells: pd.Series) -> np.ndarray | None:
    """The common case, many times faster: only numbers and blanks, with a mark that cannot be one of thousands."""
    text = pa.array(cells, pa.large_string())
    text = pc.if_else(pc.is_in(text, pa.array(["", "NA", "N/A", "-"], pa.large_string())), None, text)
    commas = pc.any(pc.match_substring(text[:5000], ",")).as_py()  # any that come later fail the cast below
    if commas and pc.any(pc.match_substring(text, ".")).as_py():
        return None
    text = pc.replace_substring(text, ",", ".") if commas else text
    if _may_mark_thousands(text[:5000]) is not False and _may_mark_thousands(text):
        return None
    try:
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _may_mark_thousands(text: pa.Array) -> bool | None:
    """Whether every point stands as in 1.050. None if there is no point."""
    marked = text.filter(pc.match_substring(text, "."))
    return pc.all(pc.match_substring_regex(marked, r"^[+-]?[1-9]\d{0,2}\.\d{3}$")).as_py()


def _spelt_numbers(cells: pd.Series, name: str, separator: str, unit: str | None) -> np.ndarray:
    cells = cells.str.replace("\N{MINUS SIGN}", "-").str.removeprefix("'")
    cells = cells.where(~cells.str.fullmatch(_MISSING, case=False), "nan")
    plain = cells
    while plain.str.contains(_SPACED_THOUSANDS.replace("(", "(?:")).any():
        plain = plain.str.replace(_SPACED_THOUSANDS, r"\1\2", regex=True)
    if unit in _LARGE_UNITS:
        plain = plain.str.replace(",", ".")
    elif unit in _SMALL_SUMS:
        marked = plain[plain.str.contains("[.,]")]
        if len(marked) >= 10 and marked.str.fullmatch(r"[1-9]\d?([.,]\d{3})+").all():
            warn(f"in {name}, the mark in {marked.iloc[0]!r} is read as one of thousands; check the values")
            plain = plain.str.replace("[.,]", "", regex=True)
    if plain.str.contains(",", regex=False).any():
        plain = _without_commas(plain, name, separator)
    dotted = plain[plain.str.contains(".", regex=False)]
    if len(dotted) and dotted.str.fullmatch(r"1\.\d{3}").all() and plain.str.fullmatch(r"[5-9]\d\d").any():
        raise InputError(
            f"line {dotted.index[0]}: in {name}, the point of {dotted.iloc[0]!r} seems to mark thousands; "
            "save the file with no thousands separators"
        )
    wrong = ~plain.str.fullmatch(r"nan|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(f"line {line}: {name} is {cells[line][:40]!r}, not a number; correct it or leave it empty")
    return without_codes(plain.astype(float).to_numpy())


def without_codes(values: np.ndarray) -> np.ndarray:
    """NaN in place of infinities and the usual codes for a missing value."""
    return np.where(np.isin(values, _MISSING_CODES) | np.isinf(values), np.nan, values)


def _without_commas(cells: pd.Series, name: str, separator: str) -> pd.Series:
    """Decide from the whole column whether a comma marks decimals or thousands."""
    commas = cells[cells.str.contains(",", regex=False)]
    grouping = commas.str.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?").all()
    if not grouping:
        return cells.str.replace(r"\.(\d{3},)", r"\1", regex=True).str.replace(",", ".")
    if separator == "," or cells.str.contains(".", regex=False).any():
        return cells.str.replace(",", "")
    raise InputError(
        f"line {commas.index[0]}: in {name}, the comma of {commas.iloc[0]!r} may mark decimals or thousands; "
        "save the file with decimal points and no thousands separators"
    )


def _split(line: str, separator: str) -> list[str]:
    line = line[:100_000].strip(" ").lstrip("\ufeff")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _cells(body: str, separator: str, header: list[str], header_line: int) -> pd.DataFrame:
    if not re.search(r"\S", body):
        raise NoRecord("has a header but no rows; give a file with data")
    cells = _even_rows(body, separator)
    if cells is None:
        cells = _ragged_rows(body, separator, len(header))
    cells = cells.reindex(columns=range(max(cells.shape[1], len(header))), fill_value="")
    cells.index = pd.RangeIndex(header_line + 2, header_line + 2 + len(cells))
    kept = (cells[0] != "") & ~cells[0].str.startswith("#")
    if not kept.all():
        cells = cells[kept | ((cells[0] == "") & (cells != "").any(axis=1))]
    if cells.shape[1] > len(header):
        spilling = (cells.iloc[:, len(header) :] != "").any(axis=1)
        if spilling.sum() > few_of(len(cells)):
            raise InputError(
                f"line {spilling.idxmax()} has more cells than the header; "
                "correct it, or quote values that hold the separator"
            )
        cells = without_lines(cells.iloc[:, : len(header)], spilling, "has more cells than the header")
    return cells


def _even_rows(body: str, separator: str) -> pd.DataFrame | None:
    """The common case, many times faster: a row on every line, and all but a few of one length."""
    if separator == " " or ('"' in body and (f'{separator} "' in body or body.count('"') % 2)):
        return None
    width = max(statistics.mode(len(_split(line, separator)) for line in body[:50_000].split("\n")[:20]), 2)
    names, odd = [str(at) for at in range(width)], {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = _split(row.text, separator)
        return "skip" if len(odd) <= 1000 and len(odd[row.number - 1]) <= width + 1000 else "error"

    try:
        rows = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, invalid_row_handler=set_aside),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if '"' in body and len(rows) + len(odd) != body.count("\n") + (body[-1] != "\n"):
        return None
    cells = pd.DataFrame({at: pc.utf8_trim_whitespace(rows[at]).to_pandas() for at in range(width)})
    if odd:
        cells.index = pd.Index(np.delete(np.arange(len(cells) + len(odd)), list(odd)))
        most = max(width, *map(len, odd.values()))
        others = pd.DataFrame([row + [""] * (most - len(row)) for row in odd.values()], list(odd))
        cells = pd.concat([cells, others]).sort_index().fillna("")
    return cells


def _ragged_rows(body: str, separator: str, expected: int) -> pd.DataFrame:
    width = max(expected, 1 + max(line.count(separator) for line in io.StringIO(body)))
    if width > expected + 1000:
        raise InputError("has a row with far more cells than the header; check its line ends")
    try:
        # A first row of the full width keeps the parser from judging the width by the data.
        cells = pd.read_csv(
            io.BytesIO((separator.join("0" * width) + "\n" + body).encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError:
        raise InputError("has a quotation mark that is never closed; correct it") from None
    return cells.apply(lambda column: column.str.strip())


def degrees(header: str, cells: pd.Series, axis: str) -> np.ndarray:
    """A column of latitudes or longitudes as numbers."""
    letters, limit = ("ns", 90) if axis == "lat" else ("ew", 360)
    backward = key(header).split()[-1] in ("s", "south", "w", "west")
    values = []
    for line, cell in cells.items():
        plain = cell.lower().removeprefix("'").replace(",", ".").replace("\N{MINUS SIGN}", "-")
        match = _ANGLE.fullmatch(plain)
        before, sign, *parts, after = match.groups("0") if match else ("", "", "inf", "0", "0", "")
        side, (whole, minutes, seconds) = before + after, map(float, parts)
        value = whole + minutes / 60 + seconds / 3600
        twice = sign == "-" and (side == letters[1] or backward)
        if value > limit or max(minutes, seconds) >= 60 or side not in ("", *letters) or twice:
            example = "38.72" if axis == "lat" else "-9.15, with a minus sign for west"
            raise InputError(f"line {line}: {header} is {cell[:40]!r}; give degrees like {example}")
        values.append(-value if sign == "-" or side == letters[1] or (backward and not side) else value)
    return np.array(values)
