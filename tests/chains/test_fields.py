"""Fit a correction, apply it, take the change and regrid it: in memory, on dask and by the command line."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import solarstats as ss
from solarstats.datasets.registry import catalogue
from solarstats.regridding import block_mean, regrid
from support import field

SITES = xr.Dataset(coords={"lat": ("site", [40.2, 40.6, 40.9]), "lon": ("site", [-99.8, -99.3, -98.7])})
OBSERVED = field(years=3)
BASELINE = (1.15 * OBSERVED + 5).assign_attrs(units="W m-2")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def true_change(places):
    """In W/m2: from -4 in the west to +2 in the east."""
    return -4 + 4 * (places.lon + 100)


def future_of(baseline):
    future = (baseline + true_change(baseline)).assign_attrs(units="W m-2").rename("ghi")
    return future.assign_coords(time=future.indexes["time"] + pd.DateOffset(years=60))


def in_python(observed, baseline, future, onto, correct, interpolate):
    correction = ss.bias.fit(observed, baseline, correct)
    anomaly = ss.projection.change(correction.apply(baseline), correction.apply(future))["anomaly"]
    return regrid(anomaly.chunk(period=5) if baseline.chunks else anomaly, onto, interpolate)["ghi"].compute()


def by_commands(cli, observed, baseline, future, onto, correct, interpolate):
    """The same from files. The change has no command, so it passes through Python."""
    for out, run in (("before.nc", baseline), ("after.nc", future)):
        files = ["--observed", observed, "--modelled", baseline, "--apply-to", run]
        assert cli("correct", *files, "--method", correct, "-o", out)[::2] == (0, "")
    ss.projection.change(ss.read_grid("before.nc"), ss.read_grid("after.nc")).to_netcdf("change.nc")
    options = ["--variable", "anomaly", "--onto", onto, "--method", interpolate]
    assert cli("regrid", "change.nc", *options, "-o", "out.nc")[::2] == (0, "")
    return ss.read_grid("out.nc", variable="anomaly")


# Equidistant CDF matching keeps an added change, and a regression divides it by the model's excess of 15 %.
@pytest.mark.parametrize(
    ("correct", "kept", "interpolate", "tolerance"),
    [("equidistant", 1, "bilinear", 0.01), ("equidistant", 1, "kriging", 0.2), ("linear", 1 / 1.15, "tps", 0.01)],
)
@pytest.mark.parametrize("chunks", [None, {"time": 400, "lon": 2}], ids=["memory", "dask"])
def test_a_known_change_of_either_sign_comes_through(correct, kept, interpolate, tolerance, chunks):
    fields = [each.chunk(chunks) if chunks else each for each in (OBSERVED, BASELINE, future_of(BASELINE))]
    result = in_python(*fields, SITES, correct, interpolate)
    assert result.sizes == {"period": 17, "site": 3}
    assert abs(result - kept * true_change(SITES)).max() < tolerance


def test_a_known_change_comes_through_the_commands(cli):
    for name, data in {"obs": OBSERVED, "base": BASELINE, "future": future_of(BASELINE)}.items():
        data.rename("rsds").to_netcdf(f"{name}.nc")
    SITES.to_dataframe().to_csv("sites.csv")
    result = by_commands(cli, "obs.nc", "base.nc", "future.nc", "sites.csv", "equidistant", "bilinear")
    np.testing.assert_allclose(result.sel(period="Year"), true_change(SITES), atol=0.01)


def test_brandenburgs_change_is_the_same_by_every_route(public, cli):
    fine, future, baseline = public("brandenburg/future")
    observed = public("brandenburg")[0]
    fields, onto = [ss.read_grid(path) for path in (observed, baseline, future)], ss.read_grid(fine)[0, 1:3, 1:3]
    onto.to_netcdf("onto.nc")
    result = in_python(*fields, onto, "equidistant", "bilinear")
    lazy = in_python(*(each.chunk(time=5000, lat=1) for each in fields), onto, "equidistant", "bilinear")
    commands = by_commands(cli, observed, baseline, future, "onto.nc", "equidistant", "bilinear")
    for other in (lazy, commands):
        np.testing.assert_allclose(other.transpose(*result.dims), result, atol=1e-3)

    # The model's own change, by xarray alone. The correction keeps it over the year.
    before, after = (xr.load_dataset(path)["rsds"].mean("time") for path in (baseline, future))
    raw = (after - before).interp(lat=onto.lat.values, lon=onto.lon.values).transpose("lat", "lon")
    np.testing.assert_allclose(result.sel(period="Year"), raw, atol=0.15)
    assert result.sel(period="DJF").max() < 0 < result.sel(period="JJA").min()


@pytest.mark.parametrize("method", ["kriging", "tps", "bilinear", "idw", "nearest"])
def test_a_small_negative_field_regrids_as_it_is_under_the_name_ghi(method):
    change = OBSERVED[:3].copy(data=np.random.default_rng(0).normal(-4, 0.3, (3, 3, 4)))
    result = regrid(change, SITES, method)
    np.testing.assert_allclose(result["ghi"], -4, atol=1)
    assert method != "kriging" or (result["ghi_sd"] > 0.01).all()
    xr.testing.assert_allclose(regrid(change.chunk(time=1), SITES, method).compute(), result)


def test_the_command_regrids_a_negative_field_that_is_named_rsds(cli):
    xr.full_like(OBSERVED[:3], -4).rename("rsds").to_netcdf("change.nc")
    SITES.to_dataframe().to_csv("sites.csv")
    assert cli("regrid", "change.nc", "--onto", "sites.csv", "-o", "out.nc")[::2] == (0, "")
    np.testing.assert_allclose(ss.read_grid("out.nc"), -4)


def test_a_regridded_change_added_to_ghi_is_ghi_again():
    change = ss.projection.change(BASELINE, future_of(BASELINE))["anomaly"].sel(period="Year", drop=True)
    future = OBSERVED + regrid(change, OBSERVED, "nearest")["ghi"]
    corrected = ss.bias.fit(OBSERVED, BASELINE, "linear").apply(future)
    np.testing.assert_allclose(corrected, (future - 5).clip(min=0) / 1.15, atol=1e-6)


def test_what_the_commands_write_goes_into_them_again(cli):
    OBSERVED[:400].assign_attrs(long_name="Bias-corrected shortwave").to_netcdf("obs.nc")
    BASELINE[:400].to_netcdf("model.nc")
    assert cli("regrid", "model.nc", "--onto", "obs.nc", "--draws", 1, "-o", "moved.nc")[::2] == (0, "")
    for observed, modelled, out in [("obs.nc", "moved.nc", "once.zarr"), ("once.zarr", "model.nc", "twice.nc")]:
        files = ["--observed", observed, "--modelled", modelled]
        assert cli("correct", *files, "--method", "linear", "-o", out)[::2] == (0, "")
    np.testing.assert_allclose(ss.read_grid("twice.nc"), OBSERVED[:400], atol=0.01)
    code, _, error = cli("correct", *files[:2], "--modelled", "moved.nc", "--variable", "modelled=ghi_sd", "-o", "x.nc")
    assert (code, "is a standard deviation, not GHI" in error) == (2, True)


@pytest.mark.parametrize("name", ["merra2", "eobs"])
def test_real_merra2_and_eobs_serve_as_the_reference(public, cli, name):
    public("formats")
    (path,) = (file.local for file in catalogue()["formats"].files if file.path.startswith(f"formats/{name}"))
    truth = ss.daily_means(ss.read_grid(path)).squeeze(drop=True).sel(lat=slice(49, 52), lon=slice(5, 8))
    (1.2 * truth + 3).rename("rsds").assign_attrs(units="W m-2").to_netcdf("model.nc")
    assert cli("correct", "--observed", path, "--modelled", "model.nc", "--method", "linear", "-o", "out.nc")[0] == 0
    xr.testing.assert_allclose(ss.read_grid("out.nc"), truth, atol=0.01)


def test_real_sarah_is_corrected_and_agrees_with_merra2_on_their_common_day(public, cli):
    public("formats")
    merra2, sarah = (f.local for f in catalogue()["formats"].files if f.path[8:].startswith(("merra2", "sarah")))
    coarse = ss.daily_means(ss.read_grid(merra2))
    satellite = block_mean(ss.daily_means(ss.read_grid(sarah)), coarse)
    assert float(satellite.mean() / coarse[0].mean()) == pytest.approx(1, abs=0.2)
    # Its one day is too few to train on, so it is the run to correct.
    (1.25 * coarse).assign_attrs(units="W m-2").to_netcdf("model.nc")
    files = ["--observed", merra2, "--modelled", "model.nc", "--apply-to", sarah]
    assert cli("correct", *files, "--regrid", "--method", "linear", "-o", "out.nc")[0] == 0
    np.testing.assert_allclose(ss.read_grid("out.nc"), satellite / 1.25, rtol=1e-4)


def test_a_reference_with_a_lone_dimension_corrects_as_one_without(cli):
    lone = OBSERVED.expand_dims(ensemble=[10.0], axis=1)
    lone.to_netcdf("obs.nc")
    BASELINE.to_netcdf("model.nc")
    files = ["--observed", "obs.nc", "--modelled", "model.nc"]
    assert cli("correct", *files, "--method", "linear", "--regrid", "-o", "out.nc")[::2] == (0, "")
    for result in (ss.read_grid("out.nc"), ss.bias.fit(lone, BASELINE, "linear").apply(BASELINE)):
        xr.testing.assert_allclose(result, OBSERVED)
    assert ss.read_grid("obs.nc").dims == lone.dims


def test_members_under_other_labels_are_not_paired_by_position():
    with pytest.raises(ss.InputError, match="other labels along member"):
        ss.bias.fit(OBSERVED.expand_dims(member=["a", "c"]), BASELINE.expand_dims(member=["a", "b"]), "quantile")


@pytest.mark.parametrize("method", ["quantile", "equidistant", "linear"])
def test_a_method_with_no_ceiling_warns_when_it_lights_the_polar_night(method):
    modelled = field(years=2, shape=(1, 1), lat=75)
    observed = (modelled + 20).assign_attrs(units="W m-2")
    with pytest.warns(ss.DataWarning, match="above the extraterrestrial"):
        corrected = ss.bias.fit(observed, modelled, method).apply(modelled)
    assert float(corrected.mean()) == pytest.approx(float(observed.mean()), abs=0.5)  # as published: no cap


def test_the_command_runs_twice_in_a_process_that_had_not_imported_distributed():
    OBSERVED[:400].to_netcdf("obs.nc")
    script = """
from solarstats.cli import main
for out in ("a.nc", "b.nc"):
    try:
        main(["correct", "--observed", "obs.nc", "--modelled", "obs.nc", "--method", "linear", "-o", out])
    except SystemExit as stopped:
        assert not stopped.code
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
