"""Regressing one site's record on models that were regridded to it, and so are not exactly known there."""

# ruff: noqa: F401
from solarstats.regridding.regression.fitting import METHODS, Regression, arma_orders, regress
