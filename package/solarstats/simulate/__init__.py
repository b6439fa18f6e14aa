"""Seeded synthetic data with a known truth, on the grids and calendars of the gridded studies."""

from solarstats.simulate.areas import azores, iberia
from solarstats.simulate.california import california
from solarstats.simulate.conus import conus

__all__ = ["azores", "california", "conus", "iberia"]
