"""Score our corrections beside xsdba's and ibicus's on held-out years, and write the table that the book shows.

Each record's two halves train and test in turn. The score is the Wasserstein distance to the reference, by
calendar month, averaged over months, cells and halves. The peers get our settings wherever they have them: the same
99 quantiles, and windows of 31 days. Needs the public data, and the `bench` extra.
"""

import warnings
from importlib.metadata import version

import numpy as np
import pandas as pd
import xarray as xr
import xsdba
from ibicus.debias import ISIMIP
from scipy.stats import wasserstein_distance

import solarstats as ss
from solarstats._runtime import bundle
from solarstats.bias.kernels import LEVELS
from solarstats.datasets import registry
from solarstats.datasets.modelled import knmi_station
from solarstats.timeseries.calendars import years


def ours(method, **options):
    def correct(observed, modelled, target):
        return ss.bias.fit(observed, modelled, method, **options).apply(target)

    return correct


def with_xsdba(method, group, kind, window=1, **options):
    def correct(observed, modelled, target):
        if group == "time.dayofyear":
            observed, modelled = (field.convert_calendar("noleap") for field in (observed, modelled))
            target = target.convert_calendar("noleap")
        grouper = xsdba.Grouper(group, window=window)
        trained = method.train(observed, modelled, nquantiles=LEVELS, group=grouper, kind=kind)
        return trained.adjust(target, interp="linear", **options)

    return correct


def isimip(step):
    def correct(observed, modelled, target):
        np.random.seed(0)  # noqa: NPY002 (ibicus draws from numpy's global state)
        fields = {"obs": observed, "cm_hist": modelled, "cm_future": target}
        cubes = [field.values.reshape(field.sizes["time"], -1, 1).astype(float) for field in fields.values()]
        times = {f"time_{name}": field.indexes["time"].to_pydatetime() for name, field in fields.items()}
        debiaser = ISIMIP.from_variable("rsds", running_window_step_length=step)
        return target.copy(data=debiaser.apply(*cubes, progressbar=False, **times).reshape(target.shape))

    return correct


def distance(corrected, observed):
    def cells(field, month):
        part = field.transpose(*observed.dims).sel(time=field["time"].dt.month == month)
        return part.values.reshape(part.sizes["time"], -1).T

    pairs = [zip(cells(corrected, month), cells(observed, month), strict=True) for month in range(1, 13)]
    return np.mean([wasserstein_distance(a, b) for month in pairs for a, b in month])


EQM, QDM = xsdba.EmpiricalQuantileMapping, xsdba.QuantileDeltaMapping
METHODS = {
    ("", "raw"): lambda observed, modelled, target: target,
    **{("solarstats", name): ours(name) for name in ("quantile", "clearsky", "seasonal")},
    **{("solarstats", f"{name} by month"): ours(name, by="month") for name in ("quantile", "equidistant")},
    ("xsdba", "EQM by month, additive"): with_xsdba(EQM, "time.month", "+"),
    ("xsdba", "EQM by month, multiplicative"): with_xsdba(EQM, "time.month", "*"),
    ("xsdba", "EQM in a 31-day window"): with_xsdba(EQM, "time.dayofyear", "*", 31),
    ("xsdba", "QDM by month, additive"): with_xsdba(QDM, "time.month", "+"),
    ("xsdba", "QDM by month, multiplicative"): with_xsdba(QDM, "time.month", "*"),
    ("xsdba", "QDM in a 31-day window"): with_xsdba(QDM, "time.dayofyear", "*", 31, rank_window=True),
    ("ibicus", "ISIMIP"): isimip(1),  # its default
    ("ibicus", "ISIMIP, step of 15 days"): isimip(15),  # that of `seasonal`
}


def paired(station, first, last, model_first):
    """A station's years, with the model's cell at about its latitude from `model_first` on.

    The model runs free, so any of its years will do, and other years are another draw of its weather.
    """
    station = years(station, first, last)
    cell = model.sel(lat=station["lat"], lon=12.5, method="nearest").sel(time=slice(str(model_first), None))
    middle = (first + last) // 2
    return station, station.copy(data=cell.values[: station.size]), [(first, middle), (middle + 1, last)]


warnings.simplefilter("ignore")
brandenburg = ss.datasets.load_ensemble("brandenburg")
model = brandenburg.runs["GCM"]
records = {"Brandenburg": (brandenburg.observed, model, [(1979, 1996), (1997, 2014)])}
# References with a model of their own place. No setting was chosen on these.
SITES = {"hyytiala": "Hyytiälä", "collelongo": "Collelongo", "cccma-bc": "British Columbia", "sau-catalonia": "Sau"}
for data, site in SITES.items():
    ensemble = ss.datasets.load_ensemble(data)
    halves = [ensemble.periods["cross_train"], ensemble.periods["cross_test"]]
    for (_, name), run in ensemble.by_key().items():
        # ibicus takes neither gaps nor other calendars.
        pair = (
            field.dropna("time").convert_calendar("standard", use_cftime=False) for field in (ensemble.observed, run)
        )
        records[f"{site}: {name}"] = (*xr.align(*pair), halves)
# Stations that have no model of their own, and borrow Brandenburg's.
for model_first, mark in ((1993, ""), (1979, "*")):
    for name, number in {"Eelde": 280, "De Bilt": 260, "De Kooy": 235}.items():
        station = knmi_station(registry.locate("north-sea-cordex")[0], number)
        records[name + mark] = paired(station, 1993, 2010, model_first)
hours = ss.gapfill.fill(ss.datasets.load_station("dwd-hamburg"), "linear")["ghi"]  # ibicus takes no gaps
records["Hamburg*"] = paired(hours.resample(time="D").mean().drop_vars("altitude"), 2006, 2017, 2002)

rows = []
for (package, method), correct in METHODS.items():
    rows.append({"package": f"{package} {version(package)}" if package else "", "method": method})
    for name, (observed, modelled, halves) in records.items():
        scores = [
            distance(
                correct(years(observed, *train), years(modelled, *train), years(modelled, *test)),
                years(observed, *test),
            )
            for train, test in (halves, halves[::-1])
        ]
        rows[-1][name] = round(np.mean(scores), 3)
        assert np.isfinite(rows[-1][name]), (method, name)
table = pd.DataFrame(rows)
print(table.to_string(index=False))
table.to_csv(bundle.ROOT / "data/benchmarks/quantile-mapping.csv", index=False)
