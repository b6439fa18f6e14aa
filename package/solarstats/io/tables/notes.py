"""What the lines above a table say: the place, the time zone, and the code for a missing value."""

import re
from contextlib import suppress
from typing import Any

import pandas as pd

from solarstats.errors import InputError
from solarstats.io.tables import stamps
from solarstats.io.tables.text import Table, degrees, key

_NUMBER = r"[-+\N{MINUS SIGN}]?\d+(?:[.,]\d+)?"
_ANGLE = rf"(?:[NSEW] ?)?{_NUMBER}(?: ?[°º](?: ?[\d.]+ ?['\u2032](?: ?[\d.]+ ?[\"\u2033])?)?)?"
_SIDE = r"(?: ?(?:deg\w* ?)?(?:[NSEWO]|north|south|east|west)\b)?"
_ASSIGNS = r"\.?(?P<unit> ?[(\[][^)\]\n]{1,25}[)\]])?[\s:=;,\"]{1,9}"
_NAMES = {
    "lat": r"lat|latitude?|(?:geogr\w*\.? ?)?breite(?:ngrad)?|breedte(?:graad)?",
    "lon": r"lon|long|lng|longitude?|(?:geogr\w*\.? ?)?l(?:ä|ae)nge(?:ngrad)?|lengte(?:graad)?",
    "altitude": r"alt|altitude?|elev|elevation|elevaci[oó]n|(?:stations)?h(?:ö|oe)he|hoogte",
    "tz": r"tz|time[ _]?zone|time reference|utc[ _]offset|zona horaria|fuso(?: hor[aá]rio)?|fuseau(?: horaire)?"
    r"|zeitzone|tijdzone|(?:all )?time(?:s|stamps?)?(?: are| is)?(?: given)? in",
}
_ZONE = rf"[A-Z][a-z]+/[\w/-]+|(?:UTC|GMT)(?: ?[-+\N{{MINUS SIGN}}] ?\d[\d:.]*)?|{_NUMBER}(?::\d\d)?(?![\d:/-])"
_GAP = (
    r"missing|no[ _-]?data|fill[ _]?value|gap code|invalid|fehlwert|fehlend|manquant|ausente|falha|faltante|sin dato"
    r"|ontbrekend"
)
# A count of missing values looks much like their code, so a code must be negative or a row of nines.
_CODE = r"(?<![\w.-])(?:-\d+(?:\.\d+)?|[67]999|9{2,}(?:\.[09]+)?|32767|65535)(?![\d%-]| %|\.\d)"


def place_and_zone(table: Table) -> dict[str, Any]:
    """Any of `lat`, `lon`, `altitude` and `tz` that are stated once, beside their names or beneath them."""
    text, found = _as_text(table), {}
    values = {"lat": _ANGLE + _SIDE, "lon": _ANGLE + _SIDE, "altitude": rf"{_NUMBER}(?: ?(?:ft|feet))?", "tz": _ZONE}
    # "Lat/Lon: 38.7, -9.1"
    pair = rf"(?i)\blat\w* ?[/,] ?lon\w*[\s:=;,]+({values['lat']})(?:,? |[,;/] ?)({values['lon']})"
    text = re.sub(pair, r"lat \1 lon \2", text)
    for name, spelling in _NAMES.items():
        stated = set()
        for match in re.finditer(rf"(?i)(?<![^\W\d_])(?:{spelling}){_ASSIGNS}(?P<value>{values[name]})", text):
            if "\n" not in match[0]:
                with suppress(InputError):
                    stated.add(_value(name, match["value"], match["unit"] or ""))
        if len(stated) == 1:
            found[name] = stated.pop()
    return found


def gap_codes(table: Table) -> list[float]:
    """The numbers that are said to stand for a missing value."""
    text = _as_text(table).replace("\N{MINUS SIGN}", "-")
    after = re.findall(rf"(?i)(?:{_GAP})[^\n\d]{{0,60}}?({_CODE})", text)
    before = re.findall(rf"(?i)({_CODE})[^\n\d]{{1,20}}?(?:{_GAP})", text)
    return [float(code) for code in after or before]


def _as_text(table: Table) -> str:
    """The lines above the table. A row of names over a row of values becomes a line for each pair."""
    rows = [row for row in table.above if any(row)]
    lines = []
    while rows:
        row = rows.pop(0)
        names = {key(cell).partition(" ")[0] for cell in row}
        if rows and names & {"lat", "latitude"} and not re.search(r"\d", "".join(row)):
            lines += [f"{name}: {value}" for name, value in zip(row, rows.pop(0), strict=False)]
        else:
            lines.append(table.separator.join(row))
    return "\n".join(lines)


def _value(name: str, text: str, unit: str) -> float | str:
    text = text.replace("\N{MINUS SIGN}", "-")
    if name == "tz":
        if re.search("(?i)sec|min", unit):
            raise InputError("its offset is not in hours")
        stamps.zone(text := text.replace(",", "."))
        return text if text[0].isalpha() or ":" in text else f"UTC{float(text):+g}"
    if name == "altitude":
        metres = 0.3048 if re.search(r"(?i)ft|feet", text + unit) else 1
        return metres * float(re.sub(r"[^-\d.]", "", text.replace(",", ".")))
    if text[-1] in "Oo":
        raise InputError("O is east in German and Dutch, and west in French, Spanish and Portuguese")
    angle = re.sub(r"(?i)deg\w*|(?<=[nsew])(?:orth|outh|ast|est)", "", text)
    return degrees(name + unit, pd.Series([angle]), name).item()
