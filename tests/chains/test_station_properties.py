"""What must hold for any station, however it was cut, ordered or averaged."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import solarstats as ss
from solarstats.solar.transposition import tilted
from support import station, weather

pytestmark = pytest.mark.filterwarnings("ignore::solarstats.errors.DataWarning")
FEW = settings(max_examples=12)
SEEDS = st.integers(0, 1000)
PLACES = st.fixed_dictionaries(
    {
        "lat": st.floats(-80, 80),
        "lon": st.floats(-180, 180),
        "start": st.sampled_from(["2021-03-20", "2021-06-20", "2020-12-30"]),
    }
)
HOURS = ss.from_pandas(weather(days=6, step="1h"), lat=38.7, lon=-9.1, label="middle")


@given(st.integers(0, 30), st.sampled_from([1, 2, 4, 6, 12, 24, 48]))
def test_selected_rows_keep_their_sun_and_their_split(first, every):
    rows = slice(first, None, every)
    for work in (ss.solar.geometry, ss.solar.clear_sky, lambda record: ss.separation.separate(record, "erbs")):
        xr.testing.assert_allclose(work(HOURS.isel(time=rows)), work(HOURS).isel(time=rows), atol=1e-6)


@FEW
@given(PLACES, st.sampled_from(["30min", "1h", "3h", "6h"]))
def test_averaging_in_two_stages_is_averaging_once_and_keeps_the_sum(place, between):
    record = station(("ghi", "dni", "dhi"), step="10min", **place)
    days = ss.average(record, "1D")
    xr.testing.assert_allclose(ss.average(ss.average(record, between), "1D"), days, atol=1e-9)
    np.testing.assert_allclose(days["ghi"].mean(), record["ghi"].mean(), atol=1e-9)


@FEW
@given(PLACES, SEEDS)
def test_means_survive_missing_values(place, seed):
    record = station(days=10, step="10min", seed=seed, **place)
    kept = np.random.default_rng(seed).random(record.sizes["time"]) > 0.08
    days, truth = (ss.average(each, "1D", completeness=0.7)["ghi"] for each in (record.where(kept), record))
    assert abs(ss.metrics.mbe(days, truth)) <= 0.008 * float(truth.mean()) + 0.05


@FEW
@given(PLACES, st.sampled_from(["10min", "1h", "3h", "6h"]))
def test_a_flat_plane_gets_ghi_back_from_any_split(place, step):
    record = ss.average(station(step="10min", **place), step)
    flat = tilted(ss.separation.separate(record), [0]).isel(tilt=0)
    np.testing.assert_allclose(flat.mean(), record["ghi"].mean(), rtol=0.003, atol=0.05)


@FEW
@given(st.permutations(range(3)), st.booleans())
def test_the_order_of_sites_and_dimensions_changes_nothing(order, transposed):
    sites = [station(("ghi", "dhi"), step="30min", lat=lat, lon=lon) for lat, lon in ((38, -9), (-34, 151), (64, -22))]
    network = xr.concat(sites, pd.Index(list("abc"), name="site"), coords="all")
    network["ghi"][1, 3:6] = np.nan
    other = network.isel(site=list(order))
    other = other.transpose("time", "site") if transposed else other
    for work in (
        lambda data: ss.screen(data)[0],
        lambda data: ss.average(data, "1D", 0.5),
        lambda data: ss.gapfill.fill(data, "linear"),
        ss.separation.separate,
    ):
        xr.testing.assert_allclose(work(other).sortby("site").transpose("site", "time"), work(network))


@FEW
@given(st.integers(5, 100))
def test_a_station_on_dask_gives_the_same(size):
    for work in (lambda data: ss.screen(data)[0], lambda data: ss.average(data, "1D"), ss.separation.separate):
        xr.testing.assert_allclose(work(HOURS.chunk(time=size)).compute(), work(HOURS))


@FEW
@given(PLACES, SEEDS)
def test_screening_only_removes_and_a_failing_tracker_never_costs_ghi(place, seed):
    record = station(("ghi", "dni", "dhi"), step="10min", seed=seed, **place)
    stalled = record.assign(dhi=record["ghi"], dni=0 * record["dni"])
    result = ss.screen(stalled)[0]
    xr.testing.assert_equal(result.fillna(stalled), stalled)
    xr.testing.assert_equal(result["ghi"], ss.screen(record[["ghi"]])[0]["ghi"])


@given(SEEDS)
def test_scores_pair_by_label_in_any_order(seed):
    rng = np.random.default_rng(seed)
    truth = xr.DataArray(rng.random((5, 5)), {"time": range(5), "site": list("abcde")})
    estimate = truth + rng.normal(size=truth.shape)
    shuffled = estimate.isel(time=rng.permutation(5), site=rng.permutation(5)).T
    for score in (ss.metrics.rmse, ss.metrics.mbe_percent, ss.metrics.mae):
        assert score(shuffled, truth) == pytest.approx(score(estimate.values, truth.values))
        assert score(shuffled.to_pandas(), truth) == pytest.approx(score(estimate.values, truth.values))
