"""Diffuse fractions that follow from the beam's transmittance."""

import numpy as np
import pandas as pd
from pvlib import irradiance

from solarstats.separation.piecewise import fraction_of

_TURBIDITY = (1.0, 10.0)  # from a clean, dry atmosphere to a very hazy one


def skartveit(kt: np.ndarray, elevation: np.ndarray, variability: np.ndarray) -> np.ndarray:
    r"""Return the hourly diffuse fraction of Skartveit, Olseth and Tuft, for ground without snow.

    `kt` is the clearness index, and `elevation` the sun's in degrees. `variability` is their index :math:`\sigma`: the
    root mean square of the change in :math:`k_t / k_1` from the hours before and after.

    Notes
    -----
    A cloudless sky at the elevation :math:`h` has :math:`k_1 = 0.83 - 0.56 e^{-0.06 h}` and
    :math:`d_1 = 0.07 + 0.046 (90 - h) / (h + 3)`. A steady sky has :math:`k_d = 1` up to :math:`k_t = 0.22`, and then

    .. math:: k_d = 1 - (1 - d_1) (0.11 \sqrt{K} + 0.15 K + 0.74 K^2), \quad
        K = \tfrac12 - \tfrac12 \cos \frac{\pi (k_t - 0.22)}{k_1 - 0.22}

    up to :math:`0.95 k_1`. Beyond that the beam grows to a transmittance of :math:`0.81^{\sin(h)^{-0.6}}`, and any
    further irradiance is diffuse. A term in :math:`\sigma` then lowers :math:`k_d` under dull skies and raises it under
    bright ones.

    References
    ----------
    Skartveit, Olseth and Tuft (1998), Solar Energy 63, 173-183.
    """
    h = np.maximum(elevation, 0.5)
    k = np.maximum(kt, 1e-9)
    k1 = cloudless_kt(h)
    k2 = 0.95 * k1
    d1 = np.where(h <= 1.4, 1.0, 0.07 + 0.046 * (90 - h) / (h + 3))

    def broken(k: np.ndarray) -> np.ndarray:
        rise = 0.5 * (1 - np.cos(np.pi * (k - 0.22) / (k1 - 0.22)))
        return 1 - (1 - d1) * (0.11 * np.sqrt(rise) + 0.15 * rise + 0.74 * rise**2)

    q = broken(k2) * k2 / (1 - k2)
    most_beam = 0.81 ** (np.sin(np.radians(h)) ** -0.6)
    ranges = [k <= 0.22, k <= k2, k <= (most_beam + q) / (1 + q)]
    steady = np.select(ranges, [1.0, broken(k), q * (1 - k) / k], 1 - most_beam / k)

    # Changing skies have more beam than steady ones when dull, and less when bright.
    pivot = 0.56 - 0.32 * np.exp(-0.06 * h)
    below, above = ((k - 0.14) / (pivot - 0.14)).clip(0, 1), ((k - pivot) / 0.71).clip(0, 1)
    return steady - 3 * below**2 * (1 - below) * variability**1.3 + 3 * above * (1 - above) ** 2 * variability**0.6


def cloudless_kt(elevation: np.ndarray) -> np.ndarray:
    """The k1 of Skartveit et al., whose clear-sky index rho is kt over this."""
    return 0.83 - 0.56 * np.exp(-0.06 * elevation)


def typical_variability(rho: np.ndarray) -> np.ndarray:
    """Skartveit's sigma for an hour that has no neighbours."""
    usual = 0.021 + 0.397 * rho - 0.231 * rho**2 - 0.13 * np.exp(-((((rho - 0.931) / 0.134) ** 2) ** 0.834))
    return np.where(rho <= 1.04, np.maximum(usual, 0), 0.12 + 0.65 * (rho - 1.04))


def kasten(kt: np.ndarray, airmass: np.ndarray, cloud_cover: np.ndarray) -> np.ndarray:
    r"""Return the diffuse fraction of Kasten's cloud model, with the turbidity taken from the measured GHI.

    `kt` is the clearness index, `airmass` the absolute air mass :math:`m`, and `cloud_cover` the fraction :math:`C`.

    Notes
    -----
    The Linke turbidity :math:`T` is solved from this equation, kept within 1 to 10, and given to `kasten_climatology`.

    .. math:: k_t = 0.84 \, e^{-0.027 T m} \, (1 - 0.72 \, C^{3.2})

    References
    ----------
    Kasten (1983), as applied in equations 11 and 12 of Magarreiro (2016).
    """
    cloudless = np.maximum(kt, 1e-9) / (1 - 0.72 * cloud_cover**3.2)
    turbidity = np.clip(-np.log(cloudless / 0.84) / (0.027 * airmass), *_TURBIDITY)
    return kasten_climatology(kt, airmass, cloud_cover, turbidity)


def kasten_climatology(
    kt: np.ndarray, airmass: np.ndarray, cloud_cover: np.ndarray, turbidity: np.ndarray
) -> np.ndarray:
    r"""Return the diffuse fraction of Kasten's cloud model for a given Linke `turbidity` :math:`T`.

    `kt`, `airmass` and `cloud_cover` are as for `kasten`.

    Notes
    -----
    .. math:: k_d = 1 - \frac{1 - C}{k_t} \exp \frac{-T m}{9.4 + 0.9 m}

    References
    ----------
    Kasten (1983), as given by Magarreiro (2016).
    """
    return 1 - np.exp(-turbidity * airmass / (9.4 + 0.9 * airmass)) * (1 - cloud_cover) / np.maximum(kt, 1e-9)


def disc(
    ghi: np.ndarray, zenith: np.ndarray, day_of_year: np.ndarray, pressure: float, min_cos_zenith: float
) -> np.ndarray:
    r"""Return the hourly diffuse fraction of Maxwell's Direct Insolation Simulation Code (DISC).

    pvlib computes it. `pressure` is in Pa, and `ghi`, `zenith`, `day_of_year` and `min_cos_zenith` are as for `erbs`.

    Notes
    -----
    The beam's transmittance is a clear sky's, :math:`K_{nc}`, less a loss. :math:`K_{nc}` is a polynomial in the air
    mass :math:`m`, and :math:`a`, :math:`b` and :math:`c` are polynomials in :math:`k_t`.

    .. math:: \mathrm{DNI} / E_0 = K_{nc}(m) - a - b \, e^{c m}

    References
    ----------
    Maxwell (1987), report SERI/TR-215-3087, Solar Energy Research Institute.
    """
    dni = irradiance.disc(ghi, zenith, day_of_year, pressure, min_cos_zenith=min_cos_zenith, max_zenith=90)["dni"]
    return fraction_of(ghi - dni * np.cos(np.radians(zenith)), ghi)


def dirint(
    ghi: np.ndarray,
    trusted: np.ndarray,
    zenith: np.ndarray,
    time: pd.DatetimeIndex,
    pressure: float,
    min_cos_zenith: float,
) -> np.ndarray:
    r"""Return the hourly diffuse fraction of DIRINT, which is DISC corrected by how steady the sky is.

    pvlib computes it. `time` is in UTC, and `trusted` marks the values that may serve as neighbours. `ghi`, `zenith`,
    `pressure` and `min_cos_zenith` are as for `disc`.

    Notes
    -----
    The factor :math:`X` is looked up by the zenith angle :math:`Z`, a clearness index :math:`k_t'` that is adjusted for
    air mass, and its mean absolute change from the neighbours. A value with no neighbour does without that change.

    .. math:: \mathrm{DNI} = \mathrm{DNI}_\mathrm{DISC} \, X(k_t', Z, \Delta k_t')

    References
    ----------
    Perez et al. (1992), ASHRAE Transactions 98, 354-369.
    """

    measured, angles = pd.Series(ghi, time), pd.Series(zenith, time)
    guards = {"min_cos_zenith": min_cos_zenith, "max_zenith": 90}
    dni = irradiance.dirint(measured.where(trusted), angles, time, pressure, use_delta_kt_prime=True, **guards)
    if (dni.isna() & (ghi > 0) & (zenith < 90)).any():
        dni = dni.fillna(irradiance.dirint(measured, angles, time, pressure, use_delta_kt_prime=False, **guards))
    return fraction_of(ghi - dni.to_numpy() * np.cos(np.radians(zenith)), ghi)
