from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import solarstats as ss
from solarstats.simulate.weather import lambert_grid
from support import field

SOURCE = field(years=1, shape=(5, 6), calendar="360_day")[:45]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SOURCE.to_netcdf("source.nc", engine="h5netcdf")
    Path("sites.csv").write_text("Code;Name;Latitude;Longitude\nA;Évora;40,7;-99\nB;Far;50;-99\n", encoding="cp1252")


@pytest.mark.parametrize("out", ["out.nc", "out.zarr"])
def test_onto_stations_with_draws(cli, out):
    code, output, error = cli("regrid", "source.nc", "--onto", "sites.csv", "--draws", 3, "--compare", "-o", out)
    assert code == 0
    assert "1 of 2 places are outside" in error
    assert "bilinear" in output
    expected = ss.regridding.regrid(SOURCE, ss.read_places("sites.csv"), draws=3)
    with xr.open_dataset(out) as file:
        np.testing.assert_allclose(file.ghi_draws, expected.ghi_draws)
        assert file["name"].values.tolist() == ["Évora", "Far"]
        assert "kriging with daily sills" in file.attrs["history"]
    np.testing.assert_allclose(ss.read_grid(out), expected.ghi)


def test_onto_a_file_of_bare_coordinates_and_with_another_variable(cli):
    lambert_grid((-99.5, -98, 40.5, 41.5), 20).to_netcdf("grid.nc", engine="h5netcdf")
    (SOURCE - 200).rename("tas").assign_attrs(units="degC").to_netcdf("tas.nc", engine="h5netcdf")
    assert cli("regrid", "tas.nc", "--onto", "grid.nc", "-o", "out.nc")[::2] == (0, "")
    with xr.open_dataset("out.nc") as file:
        assert (file.tas_sd.dims, float(file.tas.max()) < 0) == (("time", "y", "x"), True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--onto sites.csv -o source.nc", "source.nc"),
        ("--onto absent.csv -o out.nc", "absent.csv: cannot be read"),
        ("--onto sites.csv --method idw --draws 2 -o out.nc", "idw has no uncertainty"),
        ("--onto sites.csv --method krige -o out.nc", "did you mean 'kriging'"),
    ],
)
def test_bad_input_is_one_line(cli, arguments, message):
    code, _, error = cli("regrid", "source.nc", *arguments.split())
    assert (code, error.count("\n"), Path("out.nc").exists()) == (2, 1, False)
    assert message in error
