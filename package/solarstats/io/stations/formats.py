"""The table of station formats, and telling a text's format from its content.

A new format is a `Profile` or a function, in `ground` or `modelled`, and a row here. The order of the rows means
nothing, so no two rows may claim the same file. A text that none claims is read as a plain table.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from solarstats.errors import InputError
from solarstats.io.stations import ground, modelled
from solarstats.io.stations.record import Options, Record


@dataclass(frozen=True)
class Format:
    """How to recognise and read a format. `name` begins its records' `source`, and `kind` is what a page calls them."""

    name: str
    matches: Callable[[str], bool]
    read: Callable[[str, Options], Record]
    kind: str = "measured"


def opens_with(pattern: str, holds: str = "", within: int = 2000) -> Callable[[str], bool]:
    """A test that a text begins with a pattern, and `holds` some words, `within` its first so many characters."""
    return lambda text: re.match(pattern, text[:within]) is not None and holds in text[:within]


# A station's name, then its place and the format's version.
_SURFRAD = r"\s*[^\n]+\n+\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+\s+m\s+version\s+\d+\s*\n"
# A station's number, a year, and elements that each have a flag.
_SRML = r"\s*\d{5}\t\d{4}(\t\d{4}\t0)+\s*\n"
# A line about the station, over the header.
_TMY3 = r'\s*\d+,[^\n]+\n"?Date \(MM/DD/YYYY\)"?,"?Time \(HH:MM\)'

FORMATS = [
    Format("BSRN", opens_with(r"\s*\*[UC]0001"), ground.read_bsrn),
    Format("BSRN at PANGAEA", opens_with(r"\s*/\* DATA DESCRIPTION", "SWD [W/m**2]", 50_000), ground.PANGAEA.read),
    Format("CAMS", opens_with(r"\s*#", "\n# Observation period;", 20_000), modelled.read_cams, "satellite"),
    Format("DWD", opens_with(r"(?is).*MESS_DATUM", within=1000), ground.read_dwd),
    Format("EPW", modelled.is_epw, modelled.read_epw, "measured or modelled"),
    Format("MIDC", opens_with(ground.MIDC_HEADER, within=500), ground.read_midc),
    Format("NASA POWER", modelled.is_power, modelled.read_power, "satellite"),
    Format("NSRDB", modelled.is_nsrdb, modelled.read_nsrdb, "satellite"),
    Format("PVGIS", modelled.is_pvgis, modelled.read_pvgis, "satellite or reanalysis"),
    Format("SRML", opens_with(_SRML), ground.read_srml),
    Format("SURFRAD", opens_with(_SURFRAD, within=500), ground.read_surfrad),
    Format("TMY3", opens_with(_TMY3, within=1000), modelled.read_tmy3, "measured or modelled"),
]


def recognise(text: str) -> Format | None:
    """The one format that claims a text, or None."""
    claims = [each for each in FORMATS if each.matches(text)]
    if len(claims) > 1:
        names = " and ".join(sorted(each.name for each in claims))
        raise InputError(f"opens like both {names}; remove the lines above its table, or get it again, unedited")
    return claims[0] if claims else None


def kind_of(source: str) -> str:
    """What kind of values a station's `source` gives.

    >>> kind_of("NSRDB 4.0.1"), kind_of("CSV")
    ('satellite', 'measured')
    """
    kinds = {each.name: each.kind for each in FORMATS if source.startswith(each.name)}
    return kinds[max(kinds, key=len)] if kinds else "measured"
