import os

import pytest
from hypothesis import settings

# The tests run side by side, and threads that spin for a busy core slow them many times over.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

collect_ignore = ["browser"]  # they need a built book; see `make browse`

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLARSTATS_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SOLARSTATS_DOWNLOADS", raising=False)
    # A download that no test meant fails, and never leaves the machine.
    monkeypatch.setenv("SOLARSTATS_DATA_URL", "http://127.0.0.1:9")
    for service in ("NSRDB", "SURFRAD", "POWER", "PVGIS", "OPEN_METEO", "NA_CORDEX"):
        monkeypatch.setenv(f"SOLARSTATS_{service}_URL", "nowhere")


@pytest.fixture
def public():
    """Gives the files of a public record. Without them the test skips, or fails where data is required."""
    from solarstats.datasets import registry

    def files(name):
        try:
            return registry.locate(name)
        except registry.NotFetched as error:
            if os.environ.get("SOLARSTATS_REQUIRE_DATA"):
                raise
            pytest.skip(f"needs public data: {error.command}")

    return files


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its exit code, output and error output."""
    from solarstats.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run
