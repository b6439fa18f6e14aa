"""Daily climate-model series from Open-Meteo, as its JSON or its CSV."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from solarstats.errors import InputError
from solarstats.io import stamps, text
from solarstats.io.parsing import parsing
from solarstats.timeseries.axis import DAY
from solarstats.timeseries.units import to_watts

VARIABLE = "shortwave_radiation_sum"


def read(path: Path) -> dict[str, xr.DataArray]:
    """Each model's GHI, which may be all NaN. A lone model has no suffix, so it is named for the file."""
    content = text.decode(text.read_bytes(path))
    with parsing("an Open-Meteo file", content):
        place, time, columns = _json(content) if content.lstrip().startswith("{") else _csv(content)
        if not columns or not len(time):
            raise InputError(f"has no daily {VARIABLE}; download that variable from the climate API")
        members = {}
        for name, (values, unit) in columns.items():
            # A model with no radiation has no unit either.
            values = values if np.isnan(values).all() else values * to_watts(unit, DAY)
            member = name.removeprefix(VARIABLE).lstrip("_") or re.sub(r"_-?\d+\.\d.*", "", path.stem)
            members[member] = xr.DataArray(
                values, {"time": time.as_unit("ns"), **place}, "time", "ghi", {"units": "W m-2"}
            )
    if all(series.isnull().all() for series in members.values()):
        raise InputError("has no value of radiation; choose other models")
    return members


def _json(content: str) -> tuple[dict[str, float], pd.DatetimeIndex, dict[str, tuple[np.ndarray, str]]]:
    reply = json.loads(content)
    daily, units = reply["daily"], reply["daily_units"]
    columns = {name: (np.array(daily[name], dtype=float), units[name]) for name in daily if name.startswith(VARIABLE)}
    place = {"lat": float(reply["latitude"]), "lon": float(reply["longitude"])}
    return place, pd.to_datetime(daily["time"], format="%Y-%m-%d"), columns


def _csv(content: str) -> tuple[dict[str, float], pd.DatetimeIndex, dict[str, tuple[np.ndarray, str]]]:
    table = text.find_table(content, lambda cells: cells[0] == "time")
    if table is None or not table.above or table.above[0][:2] != ["latitude", "longitude"]:
        raise InputError("is neither NetCDF nor a file of Open-Meteo's; give one of those")
    columns = {
        found[1]: (text.numbers(table.cells[at], found[1], table.separator), found[2])
        for at, name in enumerate(table.header)
        if (found := re.fullmatch(rf"({VARIABLE}\w*) \((.*)\)", name))
    }
    place = {"lat": float(table.above[1][0]), "lon": float(table.above[1][1])}
    return place, stamps.parse(table.cells[0], None)[0], columns
