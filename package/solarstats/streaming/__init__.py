"""Work on fields that do not fit in memory: a tile at a time, in threads or on a dask cluster."""

# ruff: noqa: F401
from solarstats.streaming.sessions import Session, current, on_disk, rechunked, session
from solarstats.streaming.tiles import Groups, map_tiles, publish
