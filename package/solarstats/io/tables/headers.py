"""What the headers of a table mean."""

import re
from collections.abc import Mapping, Sequence

from solarstats.errors import InputError, unknown
from solarstats.io.tables.stamps import DATE_ORDERS, DATE_PARTS
from solarstats.io.tables.text import key
from solarstats.timeseries import units

COMPONENTS = ("ghi", "dni", "dhi")
RADIATION = (*COMPONENTS, "ghi_clear", "dni_clear", "dhi_clear")
WEATHER = {"temp_air": "degC", "relative_humidity": "%", "cloud_cover": "1"}
VARIABLES = (*RADIATION, "fill_flag", *WEATHER)
ROLES = (*VARIABLES, "time", "date", "day_of_year", *DATE_PARTS, "sheet")
_KIND = r"( solar)?( irradiance| irradiation| radiation)?"
_MEAN = r"( avg| average| mean)?"
_GLOBAL_ABROAD = r"globalstrahlung|rayonnement global|(radiacion|radiacao|irradiancia|radiazione)( solar)? globale?"
_EDGE = r"(?:period|interval|time|time ?stamp) ?(start|end)|(start|end) ?(?:time|of (?:period|interval))"
_SPELLINGS = {
    "ghi": rf"(ghi|global( solar)?( horiz(ontal)?)?{_KIND}|{_GLOBAL_ABROAD}){_MEAN}",
    "dni": rf"(dni|(direct|beam) normal{_KIND}){_MEAN}",
    "dhi": rf"(dhi|diffuse( horiz(ontal)?)?{_KIND}|diffusstrahlung){_MEAN}",
    **{f"{name}_clear": rf"{name} clear( ?sky)?|clear ?sky {name}" for name in ("ghi", "dni", "dhi")},
    "fill_flag": r"fill ?flag",
    "temp_air": r"temp air|air temperature",
    "relative_humidity": r"relative humidity",
    "cloud_cover": r"cloud cover",
    "time": r"(local )?(time|time ?stamp|date ?(and )?time)( local)?|measured on"
    rf"|uhrzeit|zeit|zeitstempel|heure|hora|fecha (y )?hora|data hora|{_EDGE}",
    "date": r"date|datum|fecha",
    "day_of_year": r"doy|day of year|julian day",
    **{name: name for name in DATE_PARTS},
    "hour": r"hour|hr",
}
_ZONE = r"(?i)(?<![a-z])(?:utc|gmt)(?: ?[+\N{MINUS SIGN}-] ?\d{1,2}(?:\.\d+|:?\d\d)?)?(?![a-z])"
_QUALIFIER = r"\b(tilt|poa|plane|incl|gti|clear|max|std|sd\b|extra|toa|ac?cumul|cumul)|^min"
_BRACKETS = r"[(\[]([^)\]]*)[)\]]"
_PLACE_SPELLINGS = {
    "lat": r"lat(itude?)?",
    "lon": r"(lon|lng|long|longitude?)",
    "altitude": r"(alt(itude?)?|elev(ation)?|height)",
    "code": r"((station|site) )?(id|code)|staid",
    "name": r"(station|site|name)( name)?",
    "region": r"region|island|group",
    "country": r"country",
}
_PLACE_UNITS = r"( (deg(rees)?|decimal|dd|m|masl|ft|feet|[nsew]|north|south|east|west))*"


def roles(header: Sequence[str], columns: Mapping[str, str]) -> dict[str, int]:
    """The position of each column that we know. `columns` names those that the user has pointed out."""
    found = {role: _position(header, str(name)) for role, name in columns.items() if role != "sheet"}
    guessed = [None if position in found.values() else role_of(name) for position, name in enumerate(header)]
    for role in _SPELLINGS:
        positions = [position for position, guess in enumerate(guessed) if guess == role]
        if role in found or not positions:
            continue
        if role == "time" and sorted(label_of(header[at]) or "" for at in positions) == ["end", "start"]:
            positions = positions[:1]
        if len(positions) > 1 and role in WEATHER:
            continue  # most work does without, and a model that needs it will say so
        if len(positions) > 1:
            names = " and ".join(repr(header[position]) for position in positions)
            raise InputError(f"{names} could each be {role}; pick one with columns (--column {role}=NAME)")
        found[role] = positions[0]
    after = found.get("hour", len(header)) + 1
    if "minute" not in found and after < len(header) and key(header[after]) == "min":  # elsewhere it is a minimum
        found["minute"] = after
    return found


def place_roles(header: Sequence[str]) -> dict[str, int]:
    """The position of each column that describes a station."""
    found: dict[str, int] = {}
    for role, spelling in _PLACE_SPELLINGS.items():
        at = [number for number, name in enumerate(header) if re.fullmatch(f"(?:{spelling}){_PLACE_UNITS}", key(name))]
        if len(at) > 1 and role in ("lat", "lon"):
            raise InputError(f"{header[at[0]]!r} and {header[at[1]]!r} could each be {role}; rename one")
        found |= {role: at[0]} if at else {}
    return found


def role_of(name: str) -> str | None:
    """What a header stands for, whatever its case, unit or zone.

    >>> role_of("GHI (W/m^2)"), role_of("ghi_wm2"), role_of("Time(utc)"), role_of("ghi_flag")
    ('ghi', 'ghi', 'time', None)
    """
    bare = key(re.sub(_ZONE, "", _split_unit(name)[0]))
    role = next((role for role, spelling in _SPELLINGS.items() if re.fullmatch(spelling, bare)), None)
    return None if role in COMPONENTS and is_qualified(name) else role


def is_qualified(name: str) -> bool:
    """Whether a note in brackets makes a column something else, as in "GHI (clear sky)"."""
    return any(re.search(_QUALIFIER, key(note)) for note in re.findall(_BRACKETS, name))


def unit_of(name: str) -> str | None:
    """The unit that a header gives, known to us or not."""
    return _split_unit(name)[1]


def zone_of(name: str) -> str | None:
    """The zone that a header such as "Time (UTC+1)" gives."""
    found = re.search(_ZONE, name)
    return found[0].upper().replace(" ", "") if found else None


def label_of(name: str) -> str | None:
    """The label that a header such as "period_end" gives."""
    found = re.fullmatch(_EDGE, key(re.sub(_ZONE, "", _split_unit(name)[0])))
    return (found[1] or found[2]) if found else None


def order_of(name: str) -> str | None:
    """The order of the date that a header such as "Date (DD/MM/YYYY)" gives."""
    found = re.search(r"\b(dd|mm|yy)(?:yy)?\W(dd|mm)\W(dd|yy)", name.lower())
    order = "".join(part[0] for part in found.groups()) if found else None
    return order if order in DATE_ORDERS else None


def _split_unit(name: str) -> tuple[str, str | None]:
    bare = re.sub(_BRACKETS, " ", name)
    notes = re.findall(_BRACKETS, name)
    if unit := next(filter(units.canonical, notes), None):
        return bare, unit
    for pause in re.finditer(r"[\s_,/]+(in )?", bare[:200]):
        if units.canonical(bare[pause.end() :]):
            return bare[: pause.start()], bare[pause.end() :].strip()
    return bare, notes[-1] if notes else None


def _position(header: Sequence[str], name: str) -> int:
    for spelling in (str.strip, key):
        positions = [position for position, cell in enumerate(header) if spelling(cell) == spelling(name)]
        if len(positions) > 1:
            raise InputError(f"{len(positions)} columns are called {name!r}; rename all but one")
        if positions:
            return positions[0]
    raise unknown("column", name, header)
