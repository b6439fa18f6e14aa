import subprocess
import sys

from support import weather

SCRIPT = """
import contextlib, sys
import solarstats as ss
from solarstats.cli import main

ss.datasets.load_station("golden-rmis")
ss.datasets.load_station("site.csv", lat=38.7, lon=-9.1, label="instant")
for command in (["split"], ["fill", "--method", "linear"]):
    with contextlib.suppress(SystemExit):
        main([*command, "site.csv", "--lat=38.7", "--lon=-9.1", "--label=instant", "-o", f"{command[0]}.csv"])
print(*sys.modules)
"""


def test_loading_a_station_and_the_quick_commands_import_nothing_heavy(tmp_path):
    weather()["ghi"].drop(weather().index[20:23]).to_csv(tmp_path / "site.csv")
    loaded = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert sorted(path.stem for path in tmp_path.glob("*.csv")) == ["fill", "site", "split"], loaded.stderr
    heavy = {"numba", "shapely", "distributed", "matplotlib", "cartopy", "statsmodels", "papermill", "zarr", "sklearn"}
    assert heavy & set(loaded.stdout.split()) == set()
