"""Readers for the layouts that only our data sets have. The registry names them."""

from pathlib import Path
from typing import Any

import pandas as pd
import pvlib
import xarray as xr

from solarstats import solar
from solarstats.datasets.tables import stations
from solarstats.io import from_pandas, read_station


def station(paths: list[Path], **options: Any) -> xr.Dataset:
    """Files in a format that users have too."""
    return read_station(paths, **options)


def parquet(paths: list[Path], code: str, **options: Any) -> xr.Dataset:
    """pvanalytics' copy of the NSRDB."""
    frame = pd.read_parquet(paths[0]).set_index("index")
    return from_pandas(frame[["ghi", "ghi_clear"]], **options).assign_attrs(code=code)


def reference_year(paths: list[Path], lat: float, lon: float, altitude: float) -> xr.Dataset:
    """A test reference year of the DWD, dated 2010.

    Its header says MEZ, but mornings and afternoons are equally clear only if the radiation's hours end on
    the hour of true solar time. Radiation is kept where IK is 1.
    """
    names = ["RG", "IS", "MM", "DD", "HH", "N", "WR", "WG", "t", "p", "x", "RF", "W", "B", "D", "IK", "A", "E", "IL"]
    rows = pd.read_csv(paths[0], sep=r"\s+", skiprows=38, names=names)
    ends = pd.date_range("2010-01-01 01:00", periods=len(rows), freq="h", tz="UTC")
    ahead = 4 * lon + pvlib.solarposition.spa_python(ends, lat, lon)["equation_of_time"].to_numpy()
    frame = pd.DataFrame({"ghi": rows["B"] + rows["D"], "dhi": rows["D"]}).where(rows["IK"] == 1)
    frame = frame.assign(
        cloud_cover=rows["N"].where(rows["N"] <= 8) / 8, temp_air=rows["t"], relative_humidity=rows["RF"]
    )
    frame.index = (ends - pd.to_timedelta(ahead, unit="min")).round("s")
    result = from_pandas(frame, lat=lat, lon=lon, altitude=altitude, label="end")
    return result.assign_attrs(period="a composite year, drawn from 1988 to 2007")


def sonda(paths: list[Path], **place: float) -> xr.Dataset:
    """Months of Brazil's SONDA network: no header, and the year, day and minute of UTC before the components."""
    names = ["year", "day", "minute", "ghi", "dni", "dhi"]
    options = {"sep": ";", "header": None, "usecols": range(1, 7), "names": names, "na_values": ["N/S", "N/A"]}
    rows = pd.concat(pd.read_csv(path, **options) for path in paths)
    days = pd.to_datetime((1000 * rows["year"] + rows["day"]).astype(str), format="%Y%j", utc=True)
    starts = pd.DatetimeIndex(days + pd.to_timedelta(rows["minute"], unit="min"))
    return from_pandas(rows[names[3:]].set_axis(starts), **place, label="start")


def surfrad_means(paths: list[Path], code: str) -> xr.Dataset:
    """A table of 288 slots by 365 days. Slot i averages the minutes that end at 5i to 5i + 4."""
    site = stations("surfrad").loc[code]
    with xr.open_dataset(paths[0], engine="h5netcdf") as file:
        ghi = file["irradiance"].transpose("Day", "Hour").values.ravel()
    ends = pd.date_range("2018-01-01 00:04", periods=ghi.size, freq="5min", tz="UTC")
    result = from_pandas(
        pd.Series(ghi, ends).where(ghi > 0), lat=site.lat, lon=site.lon, altitude=site.altitude, label="end"
    )
    result["ghi"] = result["ghi"].where(result["ghi"].notnull() | (solar.geometry(result)["zenith"] <= 89.5), 0.0)
    return result.assign_attrs(code=code)
