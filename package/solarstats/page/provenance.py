"""What data a page stands on."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from solarstats import calendars
from solarstats.io.area import Area
from solarstats.io.ensemble import Ensemble
from solarstats.io.zones import wall_clock
from solarstats.page.showing import literal, table, text
from solarstats.spatial.grids import space_dims
from solarstats.timeaxis import describe, step_of


def source(station: xr.Dataset) -> None:
    """Show a record's kind, source, place and period."""
    about = station.attrs
    lat, lon = float(station["lat"]), float(station["lon"])
    first, last = wall_clock(station.indexes["time"][[0, -1]], about.get("tz", "UTC"))
    period = about.get("period", f"{_date(first)} to {_date(last)}")
    place = f"{abs(lat):.2f}° {'NS'[lat < 0]}, {abs(lon):.2f}° {'EW'[lon < 0]}"
    origin(about, f" ({place}), {period}, a value every {describe(step_of(station)).removeprefix('1 ')}")


def origin(about: Mapping[str, str], period: str) -> None:
    """Show any data's kind, source and period."""
    text(
        f"> **Data: {about['kind']}.** {literal(about['title'])}{period}. "
        f"Source: {literal(about['credit'])}. {about.get('caveat', '')}"
    )


def sources(ensemble: Ensemble | Area) -> None:
    """Show an ensemble's kind, source and period."""
    step = "monthly" if calendars.spacing(ensemble.observed["time"]).min(initial=3e6) > 2e6 else "daily"
    origin(ensemble.about, f", with {step} values from {calendars.span(ensemble.observed)}")


def inventory(ensemble: Ensemble | Area) -> pd.DataFrame:
    """Each field's period, calendar and number of cells."""
    if isinstance(ensemble, Area):
        fields = {"Stations": ensemble.observed} | (
            {}
            if ensemble.hindcast is None
            else {"Hindcast" if "time" in ensemble.hindcast.dims else "Map": ensemble.hindcast}
        )
        for name, run in ensemble.baseline.items():
            fields |= {
                f"{name}, baseline": run,
                **{f"{name}, {span}": each for span, each in ensemble.future.get(name, {}).items()},
            }
    else:
        driven = {f"{name}/reanalysis": field for name, field in ensemble.reanalysis.items()}
        fields = {"Reference": ensemble.observed, **driven, **ensemble.runs}
    rows = {
        name: {
            "period": calendars.span(field) if "time" in field.dims else "one mean",
            "calendar": field["time"].dt.calendar.replace("proleptic_gregorian", "standard")
            if "time" in field.dims
            else "",
            "cells": " \N{MULTIPLICATION SIGN} ".join(str(field.sizes[dim]) for dim in space_dims(field)) or "1",
        }
        for name, field in fields.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("field")


def faults(found: pd.DataFrame, name: str) -> None:
    """Show the eight longest periods of `find_faults`."""
    lasting = found.nlargest(8, "days").sort_index()
    periods = [f"{_date(row.first)} to {_date(row.last)}" for row in lasting.itertuples()]
    caption = "The faults found" + (
        f": the longest {len(lasting)} of {len(found)}." if len(found) > len(lasting) else "."
    )
    table(found, name, caption, shown=lasting.drop(columns=["first", "last"]).set_axis(periods), prose=True)


def _date(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%B %Y}"
