from pathlib import Path

import numpy as np
import pytest

from support import weather

PLACE = ("--lat", 38.7, "--lon", -9.1, "--label", "instant")


@pytest.fixture(autouse=True)
def _file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ghi = weather(days=6, step="10min", cloud=0.05)["ghi"].tz_convert("Europe/Lisbon").tz_localize(None)
    ghi.iloc[[66, 67, 68]], ghi.iloc[216] = np.nan, 2500
    (ghi * 0.06).rename("Global [J/cm2]").rename_axis("Time").to_csv("site.csv", sep=";")


def test_what_was_understood_the_gaps_and_the_flags(cli):
    code, output, _ = cli("inspect", "site.csv", "--tz", "Europe/Lisbon", "--plot", "days.png", *PLACE)
    assert code == 0
    for fact in (
        "38.7 N, 9.1 W",
        "2021-06-01 01:00 to 2021-06-07 00:50",
        "ghi from 'Global [J/cm2]' in J/cm2: 861 values",
        "30 minutes from 2021-06-01 12:00",
        "1 GHI values are impossible",
    ):
        assert fact in output
    assert Path("days.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("wrong", "doubt"),
    [(("--tz", "UTC"), "check tz"), (("--lon", 9.1), "lon"), (("--units", "W/m2"), "check units")],
)
def test_the_sun_shows_a_wrong_option(cli, wrong, doubt):
    code, _, error = cli("inspect", "site.csv", "--tz", "Europe/Lisbon", *PLACE, *wrong)
    assert (code, doubt in error) == (0, True)


def test_the_picture_never_replaces_the_input(cli):
    Path("site.png").write_bytes(before := Path("site.csv").read_bytes())
    assert cli("inspect", "site.png", "--tz", "Europe/Lisbon", "--plot", "site.png", *PLACE)[0] == 2
    assert Path("site.png").read_bytes() == before


def test_a_failing_sensor_is_named_with_its_dates(cli):
    frame = weather(days=8, step="10min", cloud=0.05)
    frame.loc["2021-06-03":"2021-06-06", "dni"] = 0
    frame.to_csv("three.csv")
    assert "2021-06-03 to 2021-06-06: DNI reads far too low" in cli("inspect", "three.csv", *PLACE)[1]
