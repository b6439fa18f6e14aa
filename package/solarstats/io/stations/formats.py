"""The table of station formats, and telling a text's format from its content.

A new format is a `Profile` or a function, in `ground`, `modelled` or `simulation`, and a row here. The order of the
rows means nothing, so no two rows may claim the same file. A text that none claims is read as a plain table.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from solarstats.errors import InputError
from solarstats.io.stations import ground, modelled, simulation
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


def has_line(pattern: str, within: int = 20_000) -> Callable[[str], bool]:
    """A test that a line begins with a pattern, `within` a text's first so many characters."""
    return lambda text: re.search(f"^(?:{pattern})", text[:within], re.MULTILINE) is not None


# A station's name, then its place and the format's version.
_SURFRAD = r"\s*[^\n]+\n+\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+\s+m\s+version\s+\d+\s*\n"
# A station's number, a year, and elements that each have a flag.
_SRML = r"\s*\d{5}\t\d{4}(\t\d{4}\t0)+\s*\n"
_SOLRAD = r"\s*[^\n]+\n+\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+\s+-?\d+\s+version\s+\d+\s*\n"
# A line about the station, over the header.
_TMY3 = r'\s*"?\w*"?[,;\t][^\n]+\n"?Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)'
_SOLARANYWHERE = r'\s*"?\w*"?[,;\t][^\n]+\n"?ObservationTime ?\(LST\)'
_OPEN_METEO = r'(?=.*\blatitude\b).*\butc_offset_seconds|\A\s*[\[{][\s\S]*"utc_offset_seconds'
_METEONORM = rf"{simulation.PVSOL_HEADER}|(.*\n){{0,20}}(?=.*\bdm\b)(?=.*\bh\b).*\b(G_)?Gh\b"
_FLUX = r'"?TIMESTAMP(_START|_END)?\b.*\bSW_IN.*\n"?\d{8}'
_DAVIS = r".*Solar.*\n\W*Date\W+Time\b.*Rad\.|\W*Date & Time\b.*Solar Rad - W/m"

FORMATS = [
    Format("AmeriFlux or FLUXNET", has_line(_FLUX), ground.read_flux),
    Format("BSRN at PANGAEA", opens_with(r"\s*/\* DATA DESCRIPTION", "SWD [W/m**2]", 50_000), ground.PANGAEA.read),
    Format("BSRN", opens_with(r"\s*\*[UC]0001"), ground.read_bsrn),
    Format("CAMS", opens_with(r"\s*#", "\n# Observation period;", 20_000), modelled.read_cams, "satellite"),
    Format("Davis WeatherLink", has_line(_DAVIS, 5000), ground.read_davis),
    Format("Daymet", has_line(r"(?i:(?=.*\byday\b).*\bsrad)", 5000), modelled.read_daymet, "modelled"),
    Format("DWD", opens_with(r"(?is).*MESS_DATUM", within=1000), ground.read_dwd),
    Format("EPW", simulation.is_epw, simulation.read_epw, "measured or modelled"),
    Format("INMET", has_line(rf'(?i:"?Data[^;,\t\n]*\W+{ground.INMET_HOUR}.*Radia)', 5000), ground.INMET.read),
    Format("KNMI", has_line(r"\W*STN\W+YYYYMMDD\b"), ground.read_knmi),
    Format("Meteonorm", opens_with(_METEONORM), simulation.read_meteonorm, "modelled"),
    Format("MIDC", opens_with(ground.MIDC_HEADER, within=500), ground.read_midc),
    Format("NASA POWER", modelled.is_power, modelled.read_power, "satellite"),
    Format("NSRDB", simulation.is_nsrdb, simulation.read_sam, "satellite"),
    Format("Open-Meteo", has_line(_OPEN_METEO, 1000), modelled.read_open_meteo, "modelled"),
    Format("PVGIS", modelled.is_pvgis, modelled.read_pvgis, "satellite or reanalysis"),
    Format("SAM CSV", simulation.is_sam, simulation.read_sam, "measured or modelled"),
    Format("SolarAnywhere", opens_with(_SOLARANYWHERE), simulation.read_tmy3, "satellite"),
    Format(
        "Solargis", opens_with(r'(?is)\s*"?#.*solargis.*\n"?#Data:', within=20_000), modelled.read_solargis, "satellite"
    ),
    Format("SOLRAD", opens_with(_SOLRAD, within=500), ground.read_solrad),
    Format("SRML", opens_with(_SRML), ground.read_srml),
    Format("SURFRAD", opens_with(_SURFRAD, within=500), ground.read_surfrad),
    Format("TMY3", opens_with(_TMY3, within=1000), simulation.read_tmy3, "measured or modelled"),
    Format("USCRN", opens_with(rf"{ground.USCRN_ROW}-?\d+\.\d+ +-?\d+\.\d+ "), ground.read_uscrn),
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
