from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import solarstats as ss
from support import weather

PLACES = {"EVO": (38.6, -7.9), "12": (37.0, -8.0)}
HOURS = pd.DataFrame(
    {code: weather(4, "1h", lat=lat, lon=lon, seed=int(lat))["ghi"] for code, (lat, lon) in PLACES.items()}
)
HOURS = HOURS.rename_axis("time")
DAYS = HOURS.resample("1D").mean()
HOURS.iloc[[2, 36], 0] = np.nan  # a night, which does not matter, and a noon
DAYS.iloc[1, 0] = np.nan


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("list.csv").write_text("code,name,lat,lon\nEVO,Évora,38.6,-7.9\n12,Faro,37,-8\n", encoding="utf-8")
    Path("data/Faro").mkdir(parents=True)
    HOURS["EVO"][:50].rename("ghi").to_csv("data/evora_12.csv")
    HOURS["EVO"][50:].rename("ghi").to_csv("data/EVO 2021.csv")
    HOURS["12"].rename("ghi").to_csv("data/Faro/2021.csv")
    HOURS.to_csv("wide.csv")
    long = HOURS.melt(var_name="Station", value_name="ghi", ignore_index=False).sample(frac=1, random_state=0)
    long.to_csv("long.csv")
    long.join(pd.DataFrame(PLACES, ["lat", "lon"]).T, on="Station").to_csv("placed.csv")


@pytest.mark.parametrize(
    ("data", "stations"),
    [("data", "list.csv"), ("wide.csv", "list.csv"), ("long.csv", "list.csv"), ("placed.csv", None)],
)
def test_every_layout_gives_the_same_daily_means(data, stations):
    network = ss.read_network(data, stations, label="instant").sel(site=list(PLACES))
    np.testing.assert_allclose(network.ghi, DAYS)
    assert network.indexes["time"].equals(DAYS.index.tz_localize(None))
    assert network.lat.values.tolist() == [38.6, 37]


def test_a_station_with_no_file_is_left_out_and_a_file_with_no_station_is_refused():
    with pytest.warns(ss.DataWarning, match="left out: EVO"):
        assert ss.read_network("data/Faro", "list.csv", label="instant").site.values.tolist() == ["12"]
    Path("data/beja.csv").write_text("time,ghi\n")
    with pytest.raises(ss.InputError, match=r"beja\.csv: is named for no station"):
        ss.read_network("data", "list.csv", label="instant")


def test_a_long_table_must_have_its_stations_placed():
    with pytest.raises(ss.InputError, match=r"long\.csv: does not say where its stations are"):
        ss.read_network("long.csv", label="instant")
    Path("list.csv").write_text("code,lat,lon\nEVO,38.6,-7.9\n")
    with pytest.raises(ss.InputError, match=r"long\.csv: line \d+: station '12' is not in the list"):
        ss.read_network("long.csv", "list.csv", label="instant")


def test_codes_that_look_alike_stay_apart_and_twilight_may_be_absent():
    Path("list.csv").write_text("code,lat,lon\nA-1,37,-8\nA_1,37,-8\n")
    Path("alike").mkdir()
    HOURS["12"].rename("ghi").to_csv("alike/A-1.csv")
    hours = HOURS["12"].rename("ghi")
    hours[hours > 0].to_csv("alike/A_1.csv")
    network = ss.read_network("alike", "list.csv", label="middle")
    np.testing.assert_allclose(network.ghi[1:3], DAYS[["12", "12"]][1:3], rtol=0.002)


def test_a_pattern_is_expanded_and_a_hidden_folder_is_passed_over():
    Path("data/.ipynb_checkpoints").mkdir()
    (2 * HOURS["EVO"]).rename("ghi").to_csv("data/.ipynb_checkpoints/EVO-checkpoint.csv")
    for paths in ("data", ["data/*.csv", "data/Faro"]):
        network = ss.read_network(paths, "list.csv", label="instant")
        np.testing.assert_allclose(network["ghi"], DAYS)
