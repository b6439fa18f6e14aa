import numpy as np
import pytest
import xarray as xr
from scipy.stats import skew

import solarstats as ss
from solarstats.datasets import ensembles
from solarstats.simulate.weather import Weather, clear_sky, days, irradiance, regular_grid
from solarstats.solar import climatology
from solarstats.studies.clearsky_qm import steps
from solarstats.studies.clearsky_qm.evaluation import Design
from solarstats.timeseries import calendars

# Sites 0, 300 and 600 km along the equator.
LINE = xr.Dataset(coords={"lat": ("site", [0.0] * 3), "lon": ("site", np.array([0, 300, 600]) / 111.2)})


def test_the_weather_has_its_stated_variance_range_and_persistence():
    samples = np.array([Weather(seed).anomaly(LINE, days(2001, 2004)) for seed in range(10)])
    assert samples.var() == pytest.approx(1, abs=0.04)
    np.testing.assert_allclose((samples * samples[..., :1]).mean(axis=(0, 1)), np.exp([0, -0.5, -1]), atol=0.05)
    assert (samples[:, 1:] * samples[:, :-1]).mean() == pytest.approx(0.45, abs=0.03)


def test_one_seed_is_one_weather_whatever_the_period_or_cells():
    whole = Weather(3).anomaly(LINE, days(2001, 2003))
    np.testing.assert_allclose(Weather(3).anomaly(LINE.isel(site=[2]), days(2003, 2003)), whole[-365:, [2]], atol=1e-5)
    assert abs(xr.corr(whole, Weather(4).anomaly(LINE, days(2001, 2003)))) < 0.1


def test_irradiance_is_skewed_bounded_and_has_the_known_mean():
    cells = regular_grid((10, 11, -34, -33), 60)
    ghi = irradiance(
        Weather().anomaly(cells, days(1971, 2020, "360_day")), clear_sky(cells, 10), lambda lat, lon, season: 0.72
    ).compute()
    kc = ghi / climatology.clear_sky(cells.lat, cells.lon).isel(
        day=xr.DataArray(calendars.day_index(ghi.time), dims="time")
    )
    assert float(kc.mean()) == pytest.approx(0.72, abs=0.006)
    assert 0 < kc.min() < kc.max() < 1 + 1e-6
    assert skew(kc.values.ravel()) < -0.5
    np.testing.assert_allclose(ghi.mean("time"), ghi["expected"], rtol=0.01)


def test_the_synthetic_data_have_the_papers_design_and_give_their_effects_back():
    native = ss.simulate.conus(resolution=400)
    assert [run.time.dt.calendar for run in native.runs.values()] == [
        "proleptic_gregorian",
        "noleap",
        "360_day",
        "proleptic_gregorian",
    ]
    twin = ensembles.on_one_grid(native)
    bias = steps.factorial_bias(steps.evaluate(twin, {"raw": Design({}, twin.runs, (), (2011, 2015))}))
    found, planted = ss.bias.fanova(bias.mean("block")), steps.true_effects(twin, bias)
    for name in ("rcm_effect", "gcm_effect", "interaction"):
        assert xr.corr(found[name], planted[name]) > 0.8


def test_the_papers_resolution_has_about_twenty_thousand_cells():
    assert 18_000 < ss.simulate.conus(resolution=20).expected["observed"].count() < 22_000
