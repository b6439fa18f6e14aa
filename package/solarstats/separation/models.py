"""The table of published models."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from solarstats.separation import correlations, from_pvlib, logistic, physical
from solarstats.separation.sky import WEATHER, Sky


@dataclass(frozen=True)
class Model:
    """`function`'s required parameters are predictors of Sky. `steps` is what it was made for, in minutes."""

    title: str
    function: Callable[..., np.ndarray]
    uses: str
    steps: tuple[float, float] = (60, 60)

    @property
    def predictors(self) -> list[str]:
        parameters = inspect.signature(self.function).parameters.values()
        return [parameter.name for parameter in parameters if parameter.default is parameter.empty]

    @property
    def meant_for(self) -> str:
        shortest, longest = self.steps
        return f"{shortest:g} min" if shortest == longest else f"{shortest:g} to {longest:g} min"

    def lacks(self, station: xr.Dataset) -> list[str]:
        """The weather variables that it needs and the station does not have."""
        needed = [name for name in self.predictors if name in WEATHER]
        return [name for name in needed if name not in station or station[name].isnull().all()]

    def fraction(self, sky: Sky) -> np.ndarray:
        """The diffuse fraction, from 0 to 1, before any guard at low sun."""
        return np.clip(self.function(*(sky[name] for name in self.predictors)), 0, 1)


def blend(sky: Sky) -> np.ndarray:
    """The plain mean of three models that look at neighbouring intervals, and err in different ways.

    Skartveit's caps the beam at what reaches sea level, so its weight falls to nothing from 2,000 to 3,000 m.
    """
    names = ("dirint", "skartveit", "yang4" if sky.step_minutes <= 15 else "brl")
    weights = 1, np.interp(sky.altitude, [2000, 3000], [1, 0]), 1
    return np.average([MODELS[name].fraction(sky) for name in names], axis=0, weights=weights)


def choose(step_minutes: float) -> str:
    """The model that `auto` means at a step."""
    return "yang4" if step_minutes <= 2 else "blend" if step_minutes <= 90 else "erbs"


_BRL = "kt, solar time, elevation, the day's kt, neighbours"
MODELS = {
    "erbs": Model("Erbs", from_pvlib.erbs, "kt"),
    "soares": Model("Soares", correlations.soares, "kt"),
    "reindl": Model("Reindl", correlations.reindl, "kt"),
    "chandrasekaran_kumar": Model("Chandrasekaran-Kumar", correlations.chandrasekaran_kumar, "kt"),
    "karatasou": Model("Karatasou", correlations.karatasou, "kt"),
    "de_miguel": Model("De Miguel", correlations.de_miguel, "kt"),
    "disc": Model("DISC (Maxwell)", from_pvlib.disc, "kt, air mass"),
    "skartveit": Model("Skartveit", physical.skartveit, "kt, elevation, neighbours"),
    "brl": Model("BRL", logistic.brl, _BRL),
    "kasten": Model("Kasten", physical.kasten, "kt, air mass, cloud_cover"),
    "azores": Model("Azores correction", logistic.azores, _BRL),
    "reindl_elevation": Model("Reindl with elevation", correlations.reindl_elevation, "kt, elevation"),
    "reindl_weather": Model(
        "Reindl with weather", correlations.reindl_weather, "kt, elevation, temp_air, relative_humidity"
    ),
    "orgill_hollands": Model("Orgill-Hollands", from_pvlib.orgill_hollands, "kt"),
    "dirint": Model("DIRINT", from_pvlib.dirint, "kt, air mass, neighbours"),
    "engerer2": Model("Engerer2", logistic.engerer2, "kt, solar time, elevation, clear sky", (1, 60)),
    "yang4": Model("Yang4", logistic.yang4, "kt, solar time, elevation, clear sky, the hour's mean", (1, 1)),
    "blend": Model("Blend", blend, "kt, elevation, solar time, neighbours", (5, 60)),
    "brl_lauret": Model("BRL, Lauret's coefficients", logistic.brl_lauret, _BRL),
    "kasten_climatology": Model(
        "Kasten, climatological turbidity", physical.kasten_climatology, "kt, air mass, cloud_cover"
    ),
    "erbs_thesis": Model("Erbs, as in Table 7.1", correlations.erbs_thesis, "kt"),
    "reindl_thesis": Model("Reindl, as in Table 7.1", correlations.reindl_thesis, "kt"),
    "karatasou_thesis": Model("Karatasou, as in Table 7.1", correlations.karatasou_thesis, "kt"),
}
THESIS_MODELS = tuple(MODELS)[:11]  # the rows of Table 7.2
