"""Which of a station's three sensors has failed, and when.

The three must close: GHI = DHI + DNI cos Z. That shows that one is wrong, but not which. The functions here decide.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import convolve1d

from solarstats import solar
from solarstats.timeseries.axis import HOUR, change_points, run_lengths, step_of
from solarstats.timeseries.sites import COMPONENTS

_LEAST_HOURS = 0.75  # of failures, for a day to count as faulty
_CLEAR_VERDICT = 0.3  # of the closure error, by which one sensor's case must beat another's
_SCALE_ERROR = 0.08  # QCRad's tolerance for the sum
_LEAST_STEADY_DAYS = 7  # a shorter error is left to the test of closure
_LEAST_CHANGED_DAYS = 45  # with another error, to show that the sensor did not always have this one


@dataclass
class Readings:
    """A station's three components, NaN where absent or removed, with the sun and the clear sky beside them."""

    values: dict[str, np.ndarray]
    zenith: np.ndarray
    cosine: np.ndarray
    ghi_clear: np.ndarray
    beam_clear: np.ndarray
    day: np.ndarray  # solar days from the first
    dates: pd.DatetimeIndex
    hours: float  # from row to row

    @classmethod
    def of(cls, station: xr.Dataset, sun: xr.Dataset) -> "Readings":
        absent = np.full(station.sizes["time"], np.nan)
        values = {name: np.array(station.get(name, absent), dtype=float) for name in COMPONENTS}
        clear, day = solar.clear_sky(station), sun["solar_day"].values
        dates = pd.to_datetime(np.arange(day.min(), day.max() + 1), unit="D")
        ghi_clear, beam_clear = clear["ghi_clear"].values, (clear["ghi_clear"] - clear["dhi_clear"]).values
        zenith, cosine = sun["zenith"].values, sun["cos_zenith"].values
        return cls(values, zenith, cosine, ghi_clear, beam_clear, day - day.min(), dates, step_of(station) / HOUR)

    def horizontal(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """GHI, DHI and the beam on the horizontal."""
        return self.values["ghi"], self.values["dhi"], self.values["dni"] * self.cosine

    def closure_error(self) -> np.ndarray:
        """DHI plus the beam, as far as they are present, less GHI."""
        ghi, dhi, beam = self.horizontal()
        return np.nan_to_num(dhi) + np.nan_to_num(beam) - ghi

    def daily(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.day, values, len(self.dates))


def stuck(readings: Readings, name: str) -> np.ndarray:
    """Where a sensor repeats one value for two hours and ten rows, as a frozen logger does."""
    values = readings.values[name]
    repeats = (values == np.roll(values, 1)) & (values > 20)
    repeats[0] = False
    frozen = run_lengths(repeats) + 1 >= max(2 / readings.hours, 10)
    return frozen & repeats


def tracker_off(readings: Readings) -> np.ndarray:
    """Where neither sensor sees a beam though GHI shows that the sun is out, and the dull spells in between.

    A bright sky that is nearly all diffuse can be real for minutes, so it takes 45 of them, and three rows, with no
    sign of a beam in between.
    """
    ghi, dhi, beam = readings.horizontal()
    no_beam = np.where(np.isnan(beam), dhi > 0.9 * ghi, (beam < 0.05 * ghi) & ~(dhi < 0.85 * ghi))
    suspect = no_beam & (ghi > np.maximum(0.9 * readings.ghi_clear, 150)) & (readings.zenith < 80)
    working = (np.where(np.isnan(beam), ghi - dhi, beam) > 0.15 * ghi) & (ghi > 50) & (readings.zenith < 85)
    spell = np.cumsum(working)
    days = pd.Series(readings.day).where(suspect).groupby(spell)
    enough = days.transform("count") >= max(_LEAST_HOURS / readings.hours, 3)
    return (
        enough & days.transform("min").le(readings.day) & days.transform("max").ge(readings.day)
    ).to_numpy() & ~working


def blame(readings: Readings, failed: np.ndarray) -> dict[str, np.ndarray]:
    """For each sensor, those of the `failed` rows in which it is not to be trusted.

    Each sensor is left out in turn, and the other two then describe a sky. The culprit is the one without which that
    sky is the most usual. Rows that err in the same direction are judged together, by day, and the week on either side
    has a say. Where DHI and DNI cannot be told apart both are blamed, but GHI needs evidence against it.
    """
    ghi, dhi, beam = readings.horizontal()
    error = readings.closure_error()
    skies = {"ghi": (dhi + beam, beam), "dhi": (ghi, beam), "dni": (ghi, ghi - dhi)}
    misfits = {name: _misfit(readings, *sky) for name, sky in skies.items()}
    complete = failed & ~np.isnan(dhi + beam)
    weights = np.r_[np.full(7, 0.1), 1, np.full(7, 0.1)]
    blamed = {name: np.zeros(failed.size, bool) for name in COMPONENTS}

    def pooled(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return convolve1d(readings.daily(np.where(rows, values, 0)), weights, mode="constant")[readings.day]

    for rows in (complete & (error > 0), complete & (error < 0)):
        size = np.maximum(pooled(np.abs(error), rows), 1e-9)
        score = {name: pooled(misfit, rows) / size for name, misfit in misfits.items()}
        # A pyrheliometer can miss the sun, but hardly sees more than there is.
        score["dni"] += _CLEAR_VERDICT * (error > 0)
        others = np.minimum(score["dhi"], score["dni"])
        # Dirt, snow and shade make GHI read low, so a high reading needs the stronger case.
        guilty = score["ghi"] + np.where(error > 0, _CLEAR_VERDICT, 2 * _CLEAR_VERDICT) < others
        doubtful = (score["ghi"] < others + _CLEAR_VERDICT) & (error > 0.25 * ghi)
        blamed["ghi"] |= rows & (guilty | doubtful)
        for name in ("dhi", "dni"):
            blamed[name] |= rows & ~guilty & (score[name] < others + _CLEAR_VERDICT)

    # With two sensors, a part exceeds the whole. If the part is one that a sky could give, either may be wrong.
    partial = failed & ~complete
    blamed["ghi"] |= partial & (error > 0.25 * ghi) & (ghi + error < readings.ghi_clear)
    for name in ("dhi", "dni"):
        blamed[name] |= partial & ~np.isnan(readings.values[name])
    return blamed


def _misfit(readings: Readings, ghi: np.ndarray, beam: np.ndarray) -> np.ndarray:
    """How far a sky lies from the usual one, in W/m2.

    The usual beam is none below a clear-sky index of 0.35, and rises to the clear sky's. GHI seldom passes 1.1.
    """
    index = np.clip(ghi / np.maximum(readings.ghi_clear, 1), 0.35, 1.1)
    usual = readings.beam_clear * np.minimum(((index - 0.35) / 0.65) ** 1.5, index)
    return np.abs(beam - usual) + np.maximum(ghi - 1.1 * readings.ghi_clear, 0)


def faulty_periods(readings: Readings, failed: np.ndarray, judged: np.ndarray) -> pd.DataFrame:
    """Periods of days with failures: the `first` and `last`, the number of faulty `days`, and the `share` that failed.

    Most faults show only in sunshine. So dull days do not end a period, but two sunny ones without the fault do, and so
    does a fortnight with no sign of it. The share is of the sunny rows among those that could be `judged`.
    """
    sunny = judged & (readings.values["ghi"] > 0.6 * readings.ghi_clear) & (readings.zenith < 75)
    bad, good = (readings.hours * readings.daily(rows) for rows in (failed, sunny & ~failed))
    faulty = np.flatnonzero(bad >= max(_LEAST_HOURS, 1.5 * min(readings.hours, 1)))
    sound_so_far = np.cumsum((good >= 2) & (bad < _LEAST_HOURS))
    ends = (np.diff(sound_so_far[faulty]) >= 2) | (np.diff(faulty) > 15)
    rows = []
    for days in np.split(faulty, np.flatnonzero(ends) + 1) if faulty.size else []:
        span = slice(days[0], days[-1] + 1)
        rows.append((*readings.dates[days[[0, -1]]], days.size, bad[span].sum() / (bad + good)[span].sum()))
    return pd.DataFrame(rows, columns=["first", "last", "days", "share"])


def scale_errors(readings: Readings) -> pd.DataFrame:
    """Periods in which a `sensor` has a steady relative `error`, and whether that has `changed`.

    Under an overcast sky DHI must equal GHI, and under a sunny one the beam makes up most of GHI. If the components
    miss GHI under the first only, DHI is off; under the second only, DNI; and under both alike, GHI. The record is
    first split where either ratio changes.
    """
    ghi, dhi, beam = readings.horizontal()
    ghi = np.where((readings.zenith < 75) & (ghi > 50), ghi, np.nan)
    overcast = (ghi < 0.3 * readings.ghi_clear) & ~(beam > 0.01 * ghi)
    sunny = (beam > 2 * dhi) & (beam > 100)
    ratios = {
        "dhi": np.where(overcast, (dhi + np.nan_to_num(beam)) / ghi, np.nan),
        "dni": np.where(sunny, beam / np.where(ghi > dhi, ghi - dhi, np.nan), np.nan),
        "sum": np.where(sunny, (dhi + beam) / ghi, np.nan),
    }
    table = pd.DataFrame(ratios, readings.day).dropna(how="all")
    days = table[["dhi", "sum"]].groupby(level=0)
    daily = days.median().where(days.count() >= 0.5 / readings.hours).dropna(how="all")
    table = table[table.index.isin(daily.index)]
    edges = change_points(np.log(daily.clip(0.37, 2.7).to_numpy()), np.linspace(-1, 1, 81), 0.15, change_cost=0.25)
    firsts, lasts = daily.index[edges[:-1]], daily.index[[edge - 1 for edge in edges[1:]]]
    stretches = table.groupby(firsts.searchsorted(table.index, "right") - 1)
    errors = stretches.median().where(stretches.count() >= max(3 / readings.hours, 6)) - 1
    scatter = stretches.quantile(0.75) - stretches.quantile(0.25)
    errors = errors.where(scatter < np.maximum(0.6 * errors.abs(), _SCALE_ERROR))
    alike = (errors["dhi"] - errors["sum"]).abs() < errors["dhi"].abs() / 2
    by_sensor = {
        "ghi": (1 / (1 + errors["sum"]) - 1).where(alike, 0).where(errors["sum"].notna()),
        "dhi": errors["dhi"].mask(alike, 0),
        "dni": errors["dni"].mask(alike, 0).where(errors["dhi"].abs().lt(_SCALE_ERROR / 2) | alike),
    }
    found = []
    lengths = (lasts - firsts + 1).to_numpy()
    for name, error in by_sensor.items():
        error = error.dropna()
        sign = np.sign(error).where(error.abs() > _SCALE_ERROR, 0)
        for _, run in error[sign != 0].groupby(sign.ne(sign.shift()).cumsum()):
            first, last = firsts[run.index[0]], lasts[run.index[-1]]
            typical = np.median(np.repeat(run.to_numpy(), lengths[run.index]))
            changed = lengths[error.index[(error - typical).abs() > _SCALE_ERROR]].sum() >= _LEAST_CHANGED_DAYS
            if last - first >= _LEAST_STEADY_DAYS:
                found.append((name, *readings.dates[[first, last]], last - first + 1, typical, changed))
    return pd.DataFrame(found, columns=["sensor", "first", "last", "days", "error", "changed"])
