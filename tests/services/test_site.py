"""`solarstats site`, from coordinates alone and from files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import providers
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
    assert report.index("The mean GHI is") < report.index("<h2>The long series")
    assert "Your record" not in report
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
