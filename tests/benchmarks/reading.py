"""Reading and checking years of minutes, beside pandas on the same clean file; and the memory that it takes."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import record, timed, watched

import solarstats as ss
from support import weather

OPTIONS = {"lat": 38.7, "lon": -9.1, "tz": "UTC", "label": "instant"}
READ = f"import sys, solarstats as ss; ss.read_station(sys.argv[1], **{OPTIONS})"
warnings.simplefilter("ignore")
year, rows = weather(days=365, step="1min", start="2011-01-01")["ghi"].to_numpy(), []
with tempfile.TemporaryDirectory() as folder:
    for years in (3, 10):
        ghi, time = np.tile(year, years), pd.date_range("2011", periods=years * year.size, freq="min")
        dates, times = (
            time[::1440].strftime("%d.%m.%Y").repeat(1440),
            np.tile(time[:1440].strftime("%H:%M"), 365 * years),
        )
        files = {"Clean CSV": "clean.csv", "Zipped export": "export.zip", "Logger's export": "logger.csv"}
        clean, export, logger = (Path(folder, name) for name in files.values())
        pd.DataFrame({"time": time, "ghi": ghi}).to_csv(clean, index=False)
        pd.DataFrame({"Date": dates, "Time": times, "GHI": ghi}).to_csv(export, index=False, sep=";", decimal=",")
        untidy = pd.DataFrame({"Stamp": dates + " " + times, "GHI": np.where(ghi == 0, np.nan, ghi)})
        logger.write_text(f"Roof\n{untidy.to_csv(index=False, na_rep='NA')}Total\n")
        theirs, _ = timed(partial(pd.read_csv, clean, parse_dates=["time"]), 2)
        for title, name in files.items():
            seconds, station = timed(partial(ss.read_station, Path(folder, name), **OPTIONS), 2)
            assert abs(float(station["ghi"].sum()) / ghi.sum() - 1) < 1e-9
            peak = watched(sys.executable, "-W", "ignore", "-c", READ, Path(folder, name))[1]
            rows.append(
                {"File": title, "Years of minutes": years, "Seconds": seconds, "Times pandas": seconds / theirs}
                | {"Peak GB": peak}
            )
record("reading", sorted(rows, key=lambda row: row["File"]))
