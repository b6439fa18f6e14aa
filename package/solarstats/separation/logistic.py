"""Diffuse fractions that follow an S-curve in several predictors. Angles are in degrees and times in hours."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

RIDLEY = (-5.38, 6.63, 0.006, -0.007, 1.75, 1.31)
LAURET = (-5.32, 7.28, -0.03, -0.0047, 1.72, 1.08)
# Bright and Engerer (2019), by step in minutes: C, b0 to b4, and the weight b5 of cloud enhancement.
ENGERER2 = {
    1: (0.10562, -4.1332, 8.2578, 0.010087, 0.00088801, -4.9302, 0.44378),
    5: (0.093936, -4.5771, 8.4641, 0.010012, 0.003975, -4.3921, 0.39331),
    10: (0.079965, -4.8539, 8.4764, 0.018849, 0.0051497, -4.1457, 0.37466),
    15: (0.065972, -4.7211, 8.3294, 0.0095444, 0.0053493, -4.169, 0.39526),
    30: (0.032675, -4.8681, 8.1867, 0.015829, 0.0059922, -4.0304, 0.47371),
    60: (-0.0097539, -5.3169, 8.5084, 0.013241, 0.0074356, -3.0329, 0.56403),
}
_YANG4 = (0.0361, -0.5744, 4.3184, -0.0011, 0.0004, -4.7952, 1.4414)
_YANG4_HOURLY = -2.8396


def brl(
    kt: np.ndarray,
    solar_time: np.ndarray,
    elevation: np.ndarray,
    daily_kt: np.ndarray,
    persistence: np.ndarray,
    coefficients: Sequence[float] = RIDLEY,
) -> np.ndarray:
    """The Boland-Ridley-Lauret model (Ridley et al. 2010).

    kd = 1 / (1 + exp(b0 + b1 kt + b2 solar_time + b3 elevation + b4 daily_kt + b5 persistence))

    >>> round(float(brl(0.5, 12, 30, 0.5, 0.5)), 4)
    0.6622
    """
    b0, b1, b2, b3, b4, b5 = coefficients
    return expit(-(b0 + b1 * kt + b2 * solar_time + b3 * elevation + b4 * daily_kt + b5 * persistence))


def brl_lauret(
    kt: np.ndarray, solar_time: np.ndarray, elevation: np.ndarray, daily_kt: np.ndarray, persistence: np.ndarray
) -> np.ndarray:
    """BRL with Lauret's Bayesian coefficients."""
    return brl(kt, solar_time, elevation, daily_kt, persistence, LAURET)


def azores(
    ghi: np.ndarray,
    kt: np.ndarray,
    solar_time: np.ndarray,
    elevation: np.ndarray,
    daily_kt: np.ndarray,
    persistence: np.ndarray,
) -> np.ndarray:
    """Magarreiro's equation 13: BRL times 1.10 where 1.615 - 0.0028 G <= Z <= 1.615 - 0.0009895 G, Z in radians."""
    zenith = np.radians(90 - elevation)
    wedge = (zenith <= 1.615 - 9.895e-4 * ghi) & (zenith >= 1.615 - 2.8e-3 * ghi)
    return brl(kt, solar_time, elevation, daily_kt, persistence) * np.where(wedge, 1.10, 1.0)


def engerer2(
    kt: np.ndarray, solar_time: np.ndarray, zenith: np.ndarray, kt_ashrae: np.ndarray, step_minutes: float
) -> np.ndarray:
    """Engerer (2015), with the coefficients for the nearest step. `kt_ashrae` is kt under a clear sky.

    kd = C + (1 - C) / (1 + exp(b0 + b1 kt + b2 solar_time + b3 zenith + b4 (kt_ashrae - kt)))
         + b5 max(0, 1 - kt_ashrae / kt)
    """
    nearest = min(ENGERER2, key=lambda minutes: abs(np.log(minutes / step_minutes)))
    return _engerer(kt, solar_time, zenith, kt_ashrae, ENGERER2[nearest], 0.0)


def yang4(
    kt: np.ndarray, solar_time: np.ndarray, zenith: np.ndarray, kt_clear: np.ndarray, hourly_engerer2: np.ndarray
) -> np.ndarray:
    """Yang's fourth model: Engerer2's form, with Engerer2's estimate for the clock hour as one more predictor."""
    return _engerer(kt, solar_time, zenith, kt_clear, _YANG4, _YANG4_HOURLY * hourly_engerer2)


def threlkeld_jordan(cos_zenith: np.ndarray, day_of_year: np.ndarray) -> np.ndarray:
    """The clear-sky GHI, also called ASHRAE's, that Engerer2's author uses."""
    apparent = 1160 + 75 * np.sin(2 * np.pi * (day_of_year - 275) / 365)
    season = np.sin(2 * np.pi * (day_of_year - 100) / 365)
    beam = apparent * np.exp(-(0.174 + 0.035 * season) / np.maximum(cos_zenith, 1e-3))
    return beam * (cos_zenith + 0.095 + 0.04 * season)


def _engerer(
    kt: np.ndarray,
    solar_time: np.ndarray,
    zenith: np.ndarray,
    kt_clear: np.ndarray,
    coefficients: Sequence[float],
    shift: np.ndarray | float,
) -> np.ndarray:
    floor, b0, b1, b2, b3, b4, b5 = coefficients
    exponent = b0 + b1 * kt + b2 * solar_time + b3 * zenith + b4 * (kt_clear - kt) + shift
    return floor + (1 - floor) * expit(-exponent) + b5 * np.maximum(0, 1 - kt_clear / np.maximum(kt, 1e-9))
