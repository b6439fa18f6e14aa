"""The formats of networks that measure on the ground: BSRN, SURFRAD, MIDC, SRML and the DWD."""

import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from solarstats.errors import InputError, check_choice
from solarstats.io.stations.profile import Profile
from solarstats.io.stations.record import PVLIB_NAMES, Options, Record, parsing, select_columns
from solarstats.io.tables import files, stamps
from solarstats.io.tables.text import Table, find_table, numbers
from solarstats.solar import wrap_longitude

# BSRN's minutes as PANGAEA serves them.
PANGAEA = Profile(
    "BSRN",
    header=["SWD [W/m**2]", "Date/Time"],
    columns={"ghi": "SWD [W/m**2]", "dni": "DIR [W/m**2]", "dhi": "DIF [W/m**2]", "time": "Date/Time"},
    place={"lat": r"\bLATITUDE: ", "lon": r"\bLONGITUDE: ", "altitude": r"\bELEVATION: "},
    tz="UTC",
    label="start",
    refusal="opens like a PANGAEA file, but has no table of Date/Time and SWD; get it again",
)

_SURFRAD_BAD = 1  # the quality flag of a value that failed; 2 and above only question it

_MIDC_ZONES = {"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
MIDC_HEADER = rf'\s*(?:"?DATE \(MM/DD/YYYY\)"?|[^\n]*Year"?,"?DOY"?),"?({"|".join(_MIDC_ZONES)})"?,'
_MIDC_COMPONENTS = {"ghi": "Global", "dni": "Direct", "dhi": "Diffuse"}
_MIDC_OTHER_SENSORS = r"(?i)tilt|\d+ ?-?(deg|south)|\bUV|photo|PAR\b|\bIR\b|normal (?!\[)|extra|axis|RG\d|stdev|uncorr"

_SRML_ELEMENTS = {"ghi": "100", "dni": "201", "dhi": "300", "temp_air": "930", "relative_humidity": "933"}
# Flags for possible problems (13), under 90 % of the interval measured (60 to 67), and missing or bad data (99).
_SRML_BAD = (13, *range(60, 68), 99)
_SRML_PACIFIC_FROM = -117.0  # degrees; some stations east of here keep Mountain time

_DWD_COLUMNS = {
    "FG_LBERG": "ghi",
    "FD_LBERG": "dhi",
    "V_N": "cloud_cover",
    "TT_TU": "temp_air",
    "RF_TU": "relative_humidity",
}


def read_bsrn(text: str, options: Options) -> Record:
    """A station-to-archive file of the Baseline Surface Radiation Network: UTC, stamped at each minute's start."""
    options.refuse_columns("BSRN")
    with parsing("a BSRN file", text) as buffer:
        data, about = pvlib.iotools.read_bsrn(buffer)
        frame = select_columns(data, PVLIB_NAMES)
        lat, lon = round(about["latitude"], 5), round(about["longitude"], 5)
        return Record(frame, "BSRN", lat, lon, about["altitude"], label="start")


def read_surfrad(text: str, options: Options) -> Record:
    """A daily file of NOAA's SURFRAD: UTC, stamped at the end of each interval. Values flagged as bad become gaps."""
    options.refuse_columns("SURFRAD")
    lines = [line for line in text.split("\n") if line.strip()]
    expected = len(pvlib.iotools.surfrad.SURFRAD_COLUMNS)
    for number, line in enumerate(lines[2:] or [""], start=3):
        if len(line.split()) != expected or re.search(r"[^-\d.\s]", line):
            raise InputError(f"line {number} is not a SURFRAD row of {expected} numbers; download the file again")
    # pvlib takes only a path, and would fetch one that begins with "ftp" or "http".
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "day.dat"
        copy.write_text("\n".join(lines), encoding="ascii", errors="replace")
        try:
            data, about = pvlib.iotools.read_surfrad(copy)
        except ValueError:
            raise InputError("has a SURFRAD row with an impossible date; download the file again") from None
    return Record(
        pd.DataFrame({name: data[name].where(data[f"{name}_flag"] != _SURFRAD_BAD) for name in PVLIB_NAMES}),
        source="SURFRAD",
        lat=about["latitude"],
        lon=-abs(about["longitude"]),  # every station lies west, but some headers leave out the sign
        altitude=about["elevation"],
        label="end",
    )


def read_midc(text: str, options: Options) -> Record:
    """A file of NREL's Measurement and Instrumentation Data Center: local standard time, stamped at the end.

    It does not give its place. Of several instruments, the one that pvlib prefers is read.
    """
    zone = re.findall(MIDC_HEADER, text[:500])[0]
    refusal = "opens like an MIDC file, but its rows do not fit its header; get it again"
    profile = Profile("MIDC", [zone], tz=f"UTC{_MIDC_ZONES[zone]:+}", label="end", date_order="mdy", refusal=refusal)
    table = profile.table(text)
    usual = {name for station in pvlib.iotools.midc.MIDC_VARIABLE_MAP.values() for name in station}
    columns = {"time": zone, **options.columns}
    for role, opening in _MIDC_COMPONENTS.items():
        names = [name for name in table.header if re.match(rf"(Avg )?{opening}\b.*\[W/m\^2\]", name)]
        names = [name for name in names if name in usual] or [
            name for name in names if not re.search(_MIDC_OTHER_SENSORS, name)
        ]
        if role == "ghi" and role not in columns and len(names) > 1:
            raise InputError(
                f"{' and '.join(map(repr, names))} could each be ghi; pick one with columns (--column ghi=NAME)"
            )
        if len(names) == 1:
            columns.setdefault(role, names[0])
    return profile.record(text, table, replace(options, columns=columns))


def read_srml(text: str, options: Options) -> Record:
    """A file of Oregon's Solar Radiation Monitoring Laboratory: local standard time, stamped at the end.

    It does not give its place. Of several instruments the first is read, unless `columns` names one.
    """
    with parsing("an SRML file", text) as buffer:
        data = pvlib.iotools.read_srml(buffer, map_variables=False)
        elements = [name for name in data if re.fullmatch(r"\d{4}", name)]
        names = {ours: name for name in reversed(elements) for ours, code in _SRML_ELEMENTS.items() if name[:3] == code}
        for name in map(str, options.columns.values()):
            check_choice("element", name, elements)
        names |= {ours: str(name) for ours, name in options.columns.items()}
        start = data.index.tz_localize(None)
        flags = {name: data[f"{name}_flag"] for name in names.values()}
        good = data.assign(**{name: data[name].mask(flag.isin(_SRML_BAD)) for name, flag in flags.items()})
        frame = select_columns(good, names, start + (start[1] - start[0]))
    pacific = options.lon is None or wrap_longitude(options.lon) < _SRML_PACIFIC_FROM
    return Record(frame, "SRML", tz="UTC-8" if pacific else None, label="end", headers=names)


def read_dwd(text: str, options: Options) -> Record:
    """An hourly product of the Deutscher Wetterdienst: radiation (ST), cloud cover (N) or temperature (TU).

    It does not give its place. Radiation is summed over hours of true solar time, and stamped in UTC at their end.
    The others are instants.
    """
    options.refuse_columns("DWD")
    table = find_table(text, lambda cells: "MESS_DATUM" in map(str.upper, cells))
    header = [name.upper() for name in table.header] if table else []
    if table is None or not set(header) & set(_DWD_COLUMNS):
        raise InputError("is not one of the DWD's hourly products ST, N or TU; download the hourly solar file")
    written = table.cells[header.index("MESS_DATUM")].str.replace(r"^(\d{8})(\d\d)$", r"\1\2:00", regex=True)
    index, _ = stamps.parse(written, None)
    frame = pd.DataFrame(
        {ours: _dwd_column(table, name) for name, ours in _DWD_COLUMNS.items() if name in header}, index
    )
    if "cloud_cover" in frame:  # in eighths; -1 and 9 mean that the sky could not be seen
        frame["cloud_cover"] = frame["cloud_cover"].where(frame["cloud_cover"].between(0, 8)) / 8
    label = "end" if "ghi" in frame or "dhi" in frame else "instant"
    return Record(frame.tz_localize("UTC"), source="DWD", label=label, units={"ghi": "J/cm2", "dhi": "J/cm2"})


def is_dwd_archive(raw: bytes) -> bool:
    """Whether a file is a zip with one of the DWD's products in it."""
    return raw.startswith(b"PK") and b"produkt_" in raw[-100_000:].lower()


def read_dwd_archive(raw: bytes, options: Options) -> Record:
    """A zip file as the DWD serves it. The place is the station's last in the archive's metadata."""
    with files.open_zip(raw) as archive:
        product, geography = (_dwd_member(archive, start) for start in ("produkt_", "metadaten_geographie"))
    if product is None:
        raise InputError("is an archive with no product of the DWD in it; unpack it")
    record = read_dwd(product, options)
    places = find_table(geography, lambda cells: "Geogr.Breite" in cells) if geography else None
    if places is None:
        return record
    lat, lon, altitude = (_dwd_column(places, name)[-1] for name in ("Geogr.Breite", "Geogr.Laenge", "Stationshoehe"))
    return replace(record, lat=lat, lon=lon, altitude=altitude)


def _dwd_member(archive: zipfile.ZipFile, start: str) -> str | None:
    for member in archive.infolist():
        name = Path(member.filename).name.lower()
        if name.startswith(start) and name.endswith(".txt"):
            return files.decode(archive.read(member))
    return None


def _dwd_column(table: Table, name: str) -> np.ndarray:
    header = [cell.upper() for cell in table.header]
    if name.upper() not in header:
        raise InputError(f"has no column {name}; download it again")
    return numbers(table.cells[header.index(name.upper())], name, table.separator)
