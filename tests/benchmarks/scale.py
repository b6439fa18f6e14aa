"""The streamed commands on two worker processes, at the paper's size and at a tenth of it. Needs 15 GB of disk."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
import yaml
from timing import record, watched

import solarstats as ss
from solarstats._runtime import store
from solarstats.datasets.ensembles import onto
from solarstats.timeseries.calendars import years

rows = []
for km in (63, 20):
    with tempfile.TemporaryDirectory() as name:
        folder, twin = Path(name), ss.simulate.conus(km)

        def saved(field, name, folder=folder):
            path = folder / f"{name.replace('/', '_')}.zarr"
            store.write_dataset(field.to_dataset(name="ghi"), path)
            return str(path)

        given = {
            kind: {name: saved(run, name) for name, run in getattr(twin, kind).items()}
            for kind in ("runs", "reanalysis")
        }
        given |= {"data": saved(twin.observed, "observed"), **{name: list(span) for name, span in twin.periods.items()}}
        (folder / "paper.yml").write_text(yaml.safe_dump(given))
        observed, run = ss.read_grid(given["data"]), given["reanalysis"]["RCM-A"]
        land = observed[0].notnull().compute()
        stations = observed.stack(site=["lat", "lon"]).isel(site=np.flatnonzero(land)[:: int(land.sum()) // 60])
        projection = {"data": saved(stations.reset_index("site").compute(), "stations"), "hindcast": run, "reach": 5000}
        projection |= {"baseline": run, "future": given["runs"]["RCM-A/GCM-1"]}
        (folder / "projection.yml").write_text(yaml.safe_dump(projection))

        for title, arguments in {
            "`stream clearsky-qm`": ("stream", "clearsky-qm", "-f", "paper.yml", "-o", "paper.zarr"),
            "`stream iberia`": ("stream", "iberia", "-f", "projection.yml", "-o", "projection.zarr"),
            "`regrid` by kriging": ("regrid", run, "--onto", given["data"], "-o", "kriged.zarr"),
        }.items():
            seconds, peak = watched(sys.executable, "-m", "solarstats", *arguments, "--workers", 2, cwd=folder)
            cells = {"Land cells": f"{int(land.sum()):,}", "With the sea": f"{land.size:,}"}
            rows.append({"Command": title, **cells, "Seconds": seconds, "Peak GB": peak})
            print(*rows[-1].values(), flush=True)

        # A patch that lies across tiles, worked out again in memory.
        patch = {"lat": slice(36, 42), "lon": slice(-103, -94)}
        truth = observed.sel(patch).compute()
        taught, tested = (onto(ss.read_grid(path), truth).compute() for path in (run, given["runs"]["RCM-A/GCM-1"]))
        expected = ss.bias.fit(years(truth, 1998, 2010), taught, "clearsky").apply(tested)[:, 1:-1, 1:-1]
        found = xr.open_zarr(folder / "paper.zarr", group="second/RCM-A/GCM-1")["ghi"].sel(patch)[:, 1:-1, 1:-1]
        np.testing.assert_allclose(found, expected, atol=0.01)
        kriged = xr.open_zarr(folder / "kriged.zarr")["ghi"].sel(patch)
        assert abs(kriged - taught).mean() < 0.02 * taught.mean()
        mapped = xr.open_zarr(folder / "projection.zarr", group="resource")["ghi"].sel(period="Year")
        errors = abs(mapped - onto(observed.mean("time").compute(), mapped)).mean(mapped.dims[1:])
        assert errors.sel(version="corrected") < 0.3 * errors.sel(version="raw")
record("scale", sorted(rows, key=lambda row: row["Command"], reverse=True))
