"""Joining the records of one place into a station."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from solarstats import solar
from solarstats.errors import InputError, blaming, unknown, warn
from solarstats.io import axis, weather, zones
from solarstats.io.paths import title_of
from solarstats.io.record import COMPONENTS, LABELS, RADIATION, WEATHER, Options, Record
from solarstats.quality import checks
from solarstats.timeseries.axis import DAY, describe, with_step
from solarstats.timeseries.units import to_watts

_RANGES = {"lat": (-90, 90), "lon": (-180, 360), "altitude": (-500, 9000)}


def assemble(records: Sequence[Record], names: Sequence[str], options: Options) -> xr.Dataset:
    """Join records of one place on the data model's time axis, and check the result against the sun."""
    title = title_of(names)
    with blaming(title):
        place = {name: _agreed(name, records, options) for name in _RANGES}
        lit = [bool(set(record.frame) & set(COMPONENTS)) for record in records]
        beside = [record for record, has in zip(records, lit, strict=True) if any(lit) and not has]
        names = [name for name, has in zip(names, lit, strict=True) if has or not beside]
        records = [record for record, has in zip(records, lit, strict=True) if has or not beside]
        label = _agreed("label", records, options)
        step = _common_step(records, names)
        _require(place, label, records, options, step)
        coordinates = _coordinates(place)
    frames = []
    for record, name in zip(records, names, strict=True):
        with blaming(name):
            frames.append(_converted(record, options, step))
    source = ", ".join(dict.fromkeys(record.source for record in records))
    attrs: dict[str, Any] = {"source": source}
    if any(record.typical for record in records):
        attrs["period"] = "a typical year"
    with blaming(title):
        if step < DAY:
            attrs |= {"label": label, **_clock(records, frames)}
            frames = [frame.tz_convert(frames[0].index.tz) for frame in frames]
        frame = axis.complete(axis.without_repeats(pd.concat(frames), step), step)
    time = frame.index if step == DAY else frame.index.tz_convert(None) + LABELS[label] * step

    station = xr.Dataset(coords={"time": time.to_numpy("datetime64[ns]"), **coordinates}, attrs=attrs)
    station = with_step(station, step)
    station.coords["altitude"] = solar.altitude_of(station)
    for name in frame:
        unit = "W m-2" if name in RADIATION else WEATHER.get(name)
        station[name] = ("time", frame[name].to_numpy(dtype=float, copy=True), {"units": unit} if unit else {})
    for name, unit in WEATHER.items():
        if parts := [record.frame[name].tz_convert(None) for record in beside if name in record.frame]:
            values = weather.onto(pd.concat(parts).groupby(level=0).first(), station["time"].values, step)
            station[name] = ("time", values, {"units": unit})
    for doubt in checks.doubts(station, solar.geometry(station)):
        warn(f"{title}: {doubt}")
    return station


def _agreed(name: str, records: Sequence[Record], options: Options) -> Any:
    """The user's value, or else the one that the files share."""
    if getattr(options, name) is not None:
        return getattr(options, name)
    said = sorted({getattr(record, name) for record in records} - {None})
    if len(said) > 1 and name != "altitude" and (name == "label" or said[-1] - said[0] > 0.011):
        raise InputError(f"the files differ in {name} ({said[0]} and {said[-1]}); read them one by one")
    return said[0] if said else None


def _common_step(records: Sequence[Record], names: Sequence[str]) -> pd.Timedelta:
    indexes = {name: record.frame.index for record, name in zip(records, names, strict=True)}
    steps = {axis.step_of_rows(index): name for name, index in indexes.items() if index.nunique() > 1}
    if len(steps) > 1:
        each = " and ".join(f"{describe(step)} in {name}" for step, name in steps.items())
        raise InputError(f"the step is {each}; read them one by one, or resample to one step")
    if not steps:
        raise InputError("one time stamp does not show a time step; give at least two rows")
    step = next(iter(steps))
    for index in indexes.values():
        if not 1700 <= index.min().year <= index.max().year <= 2250:
            raise InputError(f"runs from {index.min()} to {index.max()}; look for a mistyped year")
    return step


def _require(
    place: dict[str, Any], label: str | None, records: Sequence[Record], options: Options, step: pd.Timedelta
) -> None:
    """Ask in one message for everything that neither the files nor the user gave."""
    if label is not None and label not in LABELS:
        raise unknown("label", label, LABELS)
    wanted = [f"{name} (--{name})" for name in ("lat", "lon") if place[name] is None]
    if step < DAY:
        if options.tz is None and any(r.frame.index.tz is None and r.tz is None for r in records):
            wanted.append("tz (--tz), the time zone of its stamps")
        if label is None:
            wanted.append("label (--label), whether a stamp is an interval's start, middle or end, or an instant")
    if wanted:
        raise InputError(f"does not say enough about itself; give {'; '.join(wanted)}")


def _coordinates(place: dict[str, Any]) -> dict[str, float]:
    checked = {}
    for name, value in place.items():
        low, high = _RANGES[name]
        if value is not None:
            if not (isinstance(value, int | float | np.number) and low <= value <= high):
                raise InputError(f"{name} is {value!r}; give a number from {low} to {high}")
            checked[name] = float(value)
    return checked | {"lon": solar.wrap_longitude(checked["lon"])}


def _converted(record: Record, options: Options, step: pd.Timedelta) -> pd.DataFrame:
    """A record's values in W/m2, indexed by date or by zone-aware stamps."""
    frame = record.frame.copy()
    for name in set(frame) & set(RADIATION):
        frame[name] *= to_watts(options.units or record.units.get(name, "W/m2"), step)
    if step == DAY:
        wall = frame.index.tz_localize(None)
        if record.offsets is not None:
            wall += pd.to_timedelta(record.offsets.to_numpy(), unit="min")
        return frame.set_axis(wall.normalize())
    if frame.index.tz is None:
        dark = ~(frame.filter(COMPONENTS) > 10).any(axis=1).to_numpy()
        frame.index = zones.localise(frame.index, str(record.tz if options.tz is None else options.tz), dark)
    return frame


def _clock(records: Sequence[Record], frames: Sequence[pd.DataFrame]) -> dict[str, str]:
    """How the user's stamps were written, so that our files can write them the same way."""
    naive = all(record.frame.index.tz is None and record.source == "CSV" for record in records)
    name = getattr(frames[0].index.tz, "key", None)
    if name is None or any(str(frame.index.tz) != name for frame in frames):
        offsets = [
            zones.offsets_of(frame.index) if record.offsets is None else record.offsets
            for record, frame in zip(records, frames, strict=True)
        ]
        name = zones.name_of(pd.concat(offsets).sort_index())
    return {"tz": name, "stamps": "naive" if naive else "with offset"}
