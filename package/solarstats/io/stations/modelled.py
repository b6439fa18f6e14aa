"""The formats of series from satellites and reanalyses (NSRDB, CAMS, PVGIS, NASA POWER), and of typical years."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib

from solarstats.errors import InputError
from solarstats.io.stations.profile import Profile
from solarstats.io.stations.record import PVLIB_NAMES, Options, Record, in_one_year, parsing, select_columns
from solarstats.io.tables.headers import COMPONENTS, RADIATION
from solarstats.io.tables.text import key

_NSRDB = Profile(
    "NSRDB",
    header=["Year", "Month", "Day", "Hour"],
    columns={"temp_air": "Temperature"},
    label="instant",
    refusal="opens like an NSRDB file, but has no Year, Month, Day and Hour columns; download it again",
)

POWER_NAMES = {
    "ghi": "ALLSKY_SFC_SW_DWN",
    "dni": "ALLSKY_SFC_SW_DNI",
    "dhi": "ALLSKY_SFC_SW_DIFF",
    "ghi_clear": "CLRSKY_SFC_SW_DWN",
    "temp_air": "T2M",
    "relative_humidity": "RH2M",
}
_POWER = Profile(
    "NASA POWER",
    header=["YEAR"],
    columns=POWER_NAMES | {"month": "MO", "day": "DY", "hour": "HR"},
    place={"lat": r"(?i)latitude\s+", "lon": r"(?i)longitude\s+", "altitude": r"(?i)elevation .*= *"},
    refusal="is not POWER's hourly or daily series for one point; download one of those",
)

_EPW_GAPS = {"temp_air": 99.9, "relative_humidity": 999, "cloud_cover": 99, **dict.fromkeys(COMPONENTS, 9999)}


def is_nsrdb(text: str) -> bool:
    """Whether the text opens with NSRDB's metadata."""
    lines = map(key, text[:3000].split("\n", 10)[:10])
    return any(all(field in line for field in ("source", "location id", "latitude")) for line in lines)


def read_nsrdb(text: str, options: Options) -> Record:
    """A CSV file of the National Solar Radiation Database, version 3 or 4: two lines of metadata over a table.

    The meaning of Fill Flag differs between versions (a code, then a percentage), so it is kept as it is: only
    "above 0" means the same in all.
    """
    table = _NSRDB.table(text)
    rows = [row for row in table.above if any(row)]
    if len(rows) < 2:
        raise InputError(_NSRDB.refusal)
    about = dict(zip(map(key, rows[-2]), rows[-1], strict=False))

    def number(name: str) -> float:
        try:
            return float(about[name].replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except (KeyError, ValueError):
            raise InputError(f"its NSRDB header gives no {name}; download it again") from None

    record = _NSRDB.record(text, table, options)
    frame, typical = in_one_year(record.frame)
    return replace(
        record,
        frame=frame,
        typical=typical,
        source=f"NSRDB {about.get('version', '').lstrip('v')}".strip(),
        lat=number("latitude"),
        lon=number("longitude"),
        altitude=number("elevation"),
        tz=f"UTC{number('time zone'):+g}",
    )


def read_cams(text: str, options: Options) -> Record:
    """A CSV file of the CAMS radiation service, or of its clear-sky model McClear. A period is stamped at its start."""
    options.refuse_columns("CAMS")
    with parsing("a CAMS file", text) as buffer:
        data, about = pvlib.iotools.read_cams(buffer, label="left")
        if about["time_step"] not in ("1d", "1M") and not re.search(r"\bUT\b", about["Time reference"]):
            raise InputError("is in true solar time; download it in universal time (UT)")
        frame = select_columns(data, {name: name for name in RADIATION}, pd.DatetimeIndex(data.index))
        if frame.isna().all(axis=None):
            raise ValueError("no row has a value")
        return Record(frame, "CAMS", about["latitude"], about["longitude"], about["altitude"], label="start")


def is_pvgis(text: str) -> bool:
    """Whether the text opens with PVGIS's account of the place."""
    head = text[:2000].lstrip()
    return head.startswith("Latitude (decimal degrees)") or bool(re.match(r'\{\s*"inputs":\s*\{\s*"location"', head))


def read_pvgis(text: str, options: Options) -> Record:
    """PVGIS's hourly series or typical year, as CSV or JSON, in UTC.

    A satellite's values are instants, and a reanalysis's are means stamped at half past.
    """
    options.refuse_columns("PVGIS")
    kind = "json" if text.lstrip().startswith("{") else "csv"
    text = re.sub(r"\n[\s,]*\n(?=\d{8}:)", "\n", text)  # pvlib would stop at an empty row
    with parsing("a PVGIS file", text) as buffer:
        if "time(UTC)" in text[:5000]:
            # pvlib reads a typical year's CSV as bytes.
            source = buffer if kind == "json" else io.BytesIO(buffer.getvalue().encode())
            data, about = pvlib.iotools.read_pvgis_tmy(source, kind)
        else:
            data, about = pvlib.iotools.read_pvgis_hourly(buffer, kind)
            data = _pvgis_horizontal(data, text[:3000])
        place = about["inputs"].get("location", about["inputs"])
        frame, typical = in_one_year(select_columns(data, PVLIB_NAMES))
        offset = re.search(r"(?i)irradiance.time.offset[^:]*: *(-?[\d.]+)", text[:3000])
        frame.index += pd.Timedelta(hours=float(offset[1]) if offset else 0).round("s")
        label = "middle" if frame.index[0].minute == 30 and "SARAH" not in text[:3000] else "instant"
        return Record(
            frame, "PVGIS", place["latitude"], place["longitude"], place["elevation"], label=label, typical=typical
        )


def _pvgis_horizontal(data: pd.DataFrame, head: str) -> pd.DataFrame:
    """An hourly series is for a plane, whose irradiance is GHI only if it lies flat."""
    slope = re.search(r'(?im)^slope: *([\d.]+) deg|"fixed":\s*\{\s*"slope":\s*\{\s*"value":\s*([\d.]+)', head)
    if not slope or float(slope[1] or slope[2]) or not {"poa_global", "poa_direct"} & set(data):
        raise InputError("is for a tilted or tracking plane, not the horizontal; download it with a fixed slope of 0")
    if "poa_global" in data:
        return data.assign(ghi=data["poa_global"])
    return data.assign(ghi=data["poa_direct"] + data["poa_sky_diffuse"], dhi=data["poa_sky_diffuse"])


def is_power(text: str) -> bool:
    """Whether the text opens with POWER's header, or is its GeoJSON."""
    head = text[:1000].lstrip()
    return head.startswith("-BEGIN HEADER-") or (
        head.startswith("{") and '"fill_value"' in text and '"parameter"' in text
    )


def read_power(text: str, options: Options) -> Record:
    """NASA POWER's hours or days, as CSV or JSON, stamped at their start. Units depend on the "community" asked for."""
    with parsing("a NASA POWER file", text):
        record, standard = _power_json(text) if text.lstrip().startswith("{") else _power_csv(text, options)
    # Its local solar time is that of the nearest meridian of a whole hour.
    tz = {"UTC": "UTC", "LST": None if record.lon is None else f"UTC{round(record.lon / 15):+}"}.get(standard.upper())
    units = {name: unit.replace("-hr", "h") for name, unit in record.units.items() if name in RADIATION}
    return replace(record, source="NASA POWER", tz=tz, label="start", units=units)


def _power_json(text: str) -> tuple[Record, str]:
    reply = json.loads(text)
    data = pd.DataFrame(reply["properties"]["parameter"], dtype=float).replace(reply["header"]["fill_value"], np.nan)
    time = pd.to_datetime(data.index, format="%Y%m%d%H" if len(data) and len(data.index[0]) > 8 else "%Y%m%d")
    lon, lat, *altitude = map(float, reply["geometry"]["coordinates"])
    if not np.isfinite(lon + lat):
        raise ValueError("its place is no number")
    units = {ours: reply["parameters"][theirs]["units"] for ours, theirs in POWER_NAMES.items() if theirs in data}
    record = Record(
        select_columns(data, POWER_NAMES, time), "", lat, lon, altitude[0] if altitude else None, units=units
    )
    return record, reply["header"].get("time_standard", "")


def _power_csv(text: str, options: Options) -> tuple[Record, str]:
    head, table = text[:20_000].partition("-END HEADER-")[0], _POWER.table(text)
    if not {"DY", "DOY"} & set(table.header) or "LAT" in table.header:
        raise InputError(_POWER.refusal)
    record, columns = _POWER.record(text, table, options), _POWER.columns_in(table, options)
    units = {
        role: re.findall(rf"(?m)^{name}\s.*\((.*)\)", head)[0] for role, name in columns.items() if role in RADIATION
    }
    standard = re.search(r"\b(UTC|LST)\b", head)
    return replace(record, units=units), standard[1] if standard else ""


def read_tmy3(text: str, options: Options) -> Record:
    """A typical meteorological year: hours of local standard time, stamped at their end."""
    options.refuse_columns("TMY3")
    first, _, rest = text.lstrip().partition("\n")
    first = re.sub(r'"[^"]*"', lambda name: name[0].replace(",", " "), first)  # pvlib splits the line at every comma
    with parsing("a TMY3 file", f"{first}\n{rest}") as buffer:
        data, about = pvlib.iotools.read_tmy3(buffer)
        # pvlib's own stamps move the last hour of 28 February in a leap year.
        start = pd.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y").to_numpy()
        start = pd.DatetimeIndex(start + pd.to_timedelta(data["Time (HH:MM)"] + ":00").to_numpy()) - pd.Timedelta("1h")
        frame = select_columns(data.replace(-9900, np.nan), PVLIB_NAMES | {"cloud_cover": "TotCld (tenths)"}, start)
        return _typical_year(frame, about, "TMY3", pd.Timedelta("1h"), f"UTC{about['TZ']:+g}", "end")


def is_epw(text: str) -> bool:
    """Whether the text opens as EnergyPlus's weather files do."""
    return text[:100].lstrip().upper().startswith("LOCATION,") and "DATA PERIODS" in text[:20_000].upper()


def read_epw(text: str, options: Options) -> Record:
    """Intervals of local standard time, stamped at their end. Those that PVGIS writes hold instants of UTC instead."""
    options.refuse_columns("EPW")
    with parsing("an EPW file", text) as buffer:
        data, about = pvlib.iotools.read_epw(buffer)
        frame = select_columns(data, PVLIB_NAMES | {"cloud_cover": "total_sky_cover"}, data.index.tz_localize(None))
        frame = frame.where(frame < pd.Series(_EPW_GAPS)[frame.columns])
        if offset := re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:20_000]):
            return _typical_year(
                frame, about, "PVGIS EPW", pd.Timedelta(hours=1 + float(offset[1])).round("s"), "UTC", "instant"
            )
        step = pd.Timedelta(hours=1) / int(re.findall(r"(?i)DATA PERIODS, *\d+, *(\d+)", text[:20_000])[0])
        if step < pd.Timedelta(hours=1):
            frame.index += pd.to_timedelta(data["minute"].to_numpy(), unit="min") - step
        return _typical_year(frame, about, "EPW", step, f"UTC{about['TZ']:+g}", "end")


def _typical_year(frame: pd.DataFrame, about: dict, source: str, shift: pd.Timedelta, tz: str, label: str) -> Record:
    frame, typical = in_one_year(frame.assign(cloud_cover=frame["cloud_cover"] / 10))
    frame = frame.set_axis(frame.index + shift).dropna(axis="columns", how="all")
    return Record(frame, source, about["latitude"], about["longitude"], about["altitude"], tz, label, typical=typical)
