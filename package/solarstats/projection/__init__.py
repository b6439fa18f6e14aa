"""From a network of stations and a model's runs to maps of the solar resource, its yield and its change.

These are the methods of Magarreiro (2016), chapters 3 to 6. `studies.iberia` and `studies.azores` put them in order.
"""

from solarstats.projection.means import multi_year_means, period_means, pv_yield
from solarstats.projection.pairing import at_sites, paired, total_cloud
from solarstats.projection.scoring import cross_validate, scores
from solarstats.projection.signal import agreement, change
from solarstats.projection.surfaces import by_island, corrected, kriged, station_corrections

__all__ = [
    "agreement",
    "at_sites",
    "by_island",
    "change",
    "corrected",
    "cross_validate",
    "kriged",
    "multi_year_means",
    "paired",
    "period_means",
    "pv_yield",
    "scores",
    "station_corrections",
    "total_cloud",
]
