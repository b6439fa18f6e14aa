"""The sun: its position, the clear sky, and the irradiance on a tilted plane."""

# ruff: noqa: F401
from solarstats.solar.clearsky import clear_sky, linke_turbidity
from solarstats.solar.position import altitude_of, clearness_index, geometry, wrap_longitude
from solarstats.solar.transposition import beam_cosine, tilted

__all__ = ["clear_sky", "clearness_index", "geometry"]
