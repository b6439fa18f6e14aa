"""Moving a field from one set of cells to another, and carrying the uncertainty of that into a regression."""

from solarstats.regridding.comparison import compare, held_out
from solarstats.regridding.interpolation import block_mean, regrid
from solarstats.regridding.kriged import LogLinear
from solarstats.regridding.regression import Regression, arma_orders, regress

__all__ = ["LogLinear", "Regression", "arma_orders", "block_mean", "compare", "held_out", "regress", "regrid"]
