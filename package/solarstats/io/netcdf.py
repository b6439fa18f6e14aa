"""A station from NetCDF or Zarr: ARM's, or a series for one place such as our own commands write."""

from pathlib import Path

import pandas as pd

from solarstats._runtime import store
from solarstats.errors import InputError
from solarstats.io import arm, cf
from solarstats.io.record import Options, Record


def read(path: Path, options: Options) -> Record:
    """A stamp with no bounds is taken for the middle of its interval only in a file of our own."""
    with store.open_dataset(path, decode_cf=False) as file:
        is_arm, about = "base_time" in file, dict(file.attrs)
    if is_arm:
        return arm.read(path, options)
    field = cf.read(path, options.columns.get("ghi"))
    try:
        if field.size != field.sizes["time"]:
            raise InputError(f"holds {field.size // field.sizes['time']:,} series, not one station's; select one place")
        if not isinstance(field.indexes["time"], pd.DatetimeIndex):
            raise InputError(f"has the calendar {field['time'].dt.calendar}, as a model has; read it with read_grid")
        if "units" not in field.attrs and options.units is None:
            raise InputError(f"{field.name} gives no units; set units (--units)")
        ours = str(about.get("source", "")).startswith("solarstats") or "step_seconds" in about
        label = "instant" if about.get("label") == "instant" else "middle"
        return Record(
            pd.DataFrame({"ghi": field.values.ravel().astype(float)}, field.indexes["time"].tz_localize("UTC")),
            "NetCDF",
            field["lat"].item(),
            field["lon"].item(),
            label=label if ours or "stamps" in field.attrs else None,
            units={"ghi": field.attrs.get("units", "")},
            headers={"ghi": str(field.name)},
        )
    finally:
        field.close()
