"""`solarstats site`, from coordinates alone and from files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import providers
import solarstats as ss
from solarstats.projection import local
from solarstats.solar import transposition
from support import field, weather

PLACE = (-33.9, 18.4)
WHERE = ("--lat", PLACE[0], "--lon", PLACE[1], "--out", "out")
TRUTH = weather(730, "1h", "2021-01-01 00:30", *PLACE)
NAME = '=1+1 <script>alert("x")</script> {{ghi}} [a](b) """ + __import__("os").getcwd()'


def models(first, last):
    """Two that are a fifth too sunny, and from 2030 on brighter by 2 and 6 %."""
    years = last - first + 1
    runs = pd.DataFrame(
        {
            name: field(years, (1, 1), seed=seed, first=first, lat=PLACE[0]).squeeze().to_series()
            for seed, name in enumerate("AB")
        }
    )
    runs *= 1.2 * TRUTH["ghi"].mean() / runs.mean()
    runs.loc["2030":] *= [1.02, 1.06]
    return runs.assign(Empty=np.nan)


def table(name):
    return pd.read_csv(f"out/tables/{name}.csv", index_col=0)


def test_from_coordinates_alone(server, cli, tmp_path, monkeypatch):
    def answer(path, query):
        if path == "/climate":
            return providers.open_meteo(models(int(query["start_date"][:4]), int(query["end_date"][:4])), *PLACE)
        hours = pd.date_range(query["start"], f"{query['end']} 23:00", freq="h")
        return providers.power_json(TRUTH[: len(hours)].set_axis(hours), *PLACE)

    monkeypatch.chdir(tmp_path)
    server.answer = answer
    code, _, error = cli("site", *WHERE, "--name", NAME)
    assert (code, len(server.requests)) == (0, 21)
    assert error == "warning: Empty has no radiation there, and will be left out\n"
    year, mean = table("resource").loc["Year"], TRUTH["ghi"][:8760].mean()
    assert year["W/m²"] == pytest.approx(mean, rel=0.003)
    assert year["kWh/kWp, flat"] == pytest.approx(0.75 * 8.766 * mean, rel=0.003)
    assert table("diffuse").loc["Year", "DHI"] == pytest.approx(TRUTH["dhi"][:8760].mean(), rel=0.005)
    future = table("projection")
    np.testing.assert_allclose(future["W/m², 1995-2014"], mean, rtol=0.01)
    np.testing.assert_allclose(future["Change %"], [2 * 1.2, 6 * 1.2], atol=1.2)
    assert table("ensemble").loc["Year", "agreement"] == 1
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;alert(" in report
    assert not any(markup in report for markup in ("<script>alert", 'href="b"', ">nan"))
    assert json.loads(Path("out/run.json").read_text(encoding="utf-8"))["parameters"]["name"] == NAME


def test_files_stand_in_and_a_record_corrects_the_long_series(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("long.json").write_text(providers.power_json(0.9 * TRUTH, *PLACE))
    Path("models.json").write_text(providers.open_meteo(models(2021, 2040)[["B"]].set_axis(["=B"], axis=1), *PLACE))
    record = TRUTH.loc["2021-03":"2022-02", "ghi"].rename_axis("time").copy()
    record.iloc[[34, 35]], record.iloc[106] = np.nan, 3000
    record.to_csv("mine.csv")
    files = ("--resource", "long.json", "--projection", "models.json", "--record", "mine.csv", "--label", "middle")
    assert cli("site", *WHERE, *files)[0] == 0
    assert table("resource").loc["Year", "W/m²"] == pytest.approx(TRUTH["ghi"].mean(), rel=0.005)
    assert table("adaptation").loc["after", "RMSE"] < 0.1 * table("adaptation").loc["before", "RMSE"]
    filled = table("record-filled")
    assert filled["filled"].iloc[[34, 35, 106]].all()
    np.testing.assert_allclose(filled["ghi"].iloc[106], TRUTH.loc[record.index[106], "ghi"], rtol=0.05)
    assert table("projection").index.tolist() == ["'=B"]

    code, _, error = cli("site", "--lat", 33.9, *WHERE[2:], *files)
    assert (code, "check their signs" in error) == (2, True)


def test_days_run_from_local_midnight():
    frame = weather(3, "1h", "2021-05-31 12:30", -17, 178)
    moved = local.on_local_clock(ss.from_pandas(frame, lat=-17, lon=178, label="middle"))
    np.testing.assert_allclose(
        ss.average(moved, "1D")["ghi"], frame["ghi"].tz_convert("Pacific/Fiji").resample("D").mean()
    )


@pytest.mark.parametrize(("days", "method"), [(400, "linear"), (60, "ratio")])
def test_a_short_record_gets_one_ratio(days, method):
    truth = field(years=4, shape=(1, 1)).squeeze()
    found = local.adapt(truth / 1.1, truth[100 : 100 + days])
    assert found.method == method
    np.testing.assert_allclose(found.days, truth, rtol=1e-6)
    with pytest.warns(ss.DataWarning, match="shares 9 whole days"):
        assert local.adapt(truth / 1.1, truth[:9]).method == "none"


@pytest.mark.parametrize(("lat", "azimuth"), [(45, 180), (-33.9, 0)])
def test_a_tilted_plane_agrees_with_pvlib(lat, azimuth):
    frame = weather(20, "30min", "2021-10-20", lat, 18.4)
    sun = pvlib.solarposition.get_solarposition(frame.index, lat, 18.4)
    extra = pvlib.irradiance.get_extra_radiation(frame.index)
    theirs = pvlib.irradiance.get_total_irradiance(
        35, azimuth, sun["zenith"], sun["azimuth"], **frame, dni_extra=extra, albedo=0.2, model="haydavies"
    )["poa_global"]
    ours = transposition.tilted(ss.from_pandas(frame, lat=lat, lon=18.4, label="instant"), [0, 35])
    np.testing.assert_allclose(ours[0], frame["ghi"], atol=1e-6)
    high = sun["zenith"].to_numpy() < 80
    np.testing.assert_allclose(ours[1][high], theirs[high], rtol=0.01)
