"""Diffuse fractions kd = DHI / GHI that are piecewise polynomials in the clearness index kt. None is clipped."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from pvlib import irradiance


def erbs(ghi: np.ndarray, zenith: np.ndarray, day_of_year: np.ndarray, min_cos_zenith: float) -> np.ndarray:
    r"""Return the diffuse fraction of Erbs, Klein and Duffie, which they fitted to hours in the United States.

    pvlib computes it from `ghi` (W/m2), `zenith` (degrees) and `day_of_year`, with `min_cos_zenith` as the floor under
    cos(zenith) in the clearness index.

    Notes
    -----
    .. math:: k_d = \begin{cases} 1 - 0.09 k_t & k_t \le 0.22 \\
        0.9511 - 0.1604 k_t + 4.388 k_t^2 - 16.638 k_t^3 + 12.336 k_t^4 & k_t \le 0.80 \\
        0.165 & \text{above} \end{cases}

    References
    ----------
    Erbs, Klein and Duffie (1982), Solar Energy 28, 293-302.
    """
    parts = irradiance.erbs(ghi, zenith, day_of_year, min_cos_zenith=min_cos_zenith, max_zenith=90)
    return fraction_of(parts["dhi"], ghi)


def erbs_thesis(kt: np.ndarray) -> np.ndarray:
    """Return `erbs` as Table 7.1 of Magarreiro (2016) prints it, with 0.951 for 0.9511."""
    return _piecewise(kt, (0.22, 0.80), [1.0, -0.09], [0.951, -0.1604, 4.388, -16.638, 12.336], [0.165])


def orgill_hollands(ghi: np.ndarray, zenith: np.ndarray, day_of_year: np.ndarray, min_cos_zenith: float) -> np.ndarray:
    r"""Return the diffuse fraction of Orgill and Hollands, which they fitted to hours in Toronto.

    pvlib computes it. `ghi`, `zenith`, `day_of_year` and `min_cos_zenith` are as for `erbs`.

    Notes
    -----
    .. math:: k_d = \begin{cases} 1 - 0.249 k_t & k_t < 0.35 \\ 1.557 - 1.84 k_t & k_t \le 0.75 \\
        0.177 & \text{above} \end{cases}

    References
    ----------
    Orgill and Hollands (1977), Solar Energy 19, 357-359.
    """
    parts = irradiance.orgill_hollands(ghi, zenith, day_of_year, min_cos_zenith=min_cos_zenith, max_zenith=90)
    return fraction_of(parts["dhi"], ghi)


def soares(kt: np.ndarray) -> np.ndarray:
    r"""Return the diffuse fraction of Soares et al. for São Paulo, from the hourly clearness index `kt`.

    Notes
    -----
    .. math:: k_d = \begin{cases} 1 & k_t \le 0.17 \\
        0.90 + 1.1 k_t - 4.5 k_t^2 + 0.01 k_t^3 + 3.14 k_t^4 & k_t \le 0.75 \\ 0.17 & \text{above} \end{cases}

    References
    ----------
    Soares et al. (2004), Applied Energy 79, 201-214.
    """
    return _piecewise(kt, (0.17, 0.75), [1.0], [0.90, 1.1, -4.5, 0.01, 3.14], [0.17])


def chandrasekaran_kumar(kt: np.ndarray) -> np.ndarray:
    r"""Return the diffuse fraction of Chandrasekaran and Kumar for Madras, from the hourly clearness index `kt`.

    Notes
    -----
    The coefficients are those that Magarreiro (2016) prints. The quartic may be that of Oliveira et al. (2002).

    .. math:: k_d = \begin{cases} 1 & k_t \le 0.24 \\
        0.97 + 0.80 k_t - 3.00 k_t^2 - 3.10 k_t^3 + 5.2 k_t^4 & k_t \le 0.80 \\ 0.17 & \text{above} \end{cases}

    References
    ----------
    Chandrasekaran and Kumar (1994), Solar Energy 53, 505-510.
    """
    return _piecewise(kt, (0.24, 0.80), [1.0], [0.97, 0.80, -3.00, -3.10, 5.2], [0.17])


def karatasou(kt: np.ndarray, clear: float = 0.20) -> np.ndarray:
    r"""Return the diffuse fraction of Karatasou et al. for Athens, from the hourly clearness index `kt`.

    Notes
    -----
    .. math:: k_d = 0.9995 - 0.05 k_t - 2.4156 k_t^2 + 1.4926 k_t^3 \qquad k_t \le 0.78

    Above that it is `clear`: by default the value at which the cubic ends, and 0.17 in Magarreiro (2016).

    References
    ----------
    Karatasou, Santamouris and Geros (2003), International Journal of Sustainable Energy 23, 1-11.
    """
    return _piecewise(kt, (0.78,), [0.9995, -0.05, -2.4156, 1.4926], [clear])


def de_miguel(kt: np.ndarray) -> np.ndarray:
    r"""Return the diffuse fraction of de Miguel et al. for the northern Mediterranean, from the hourly `kt`.

    Notes
    -----
    .. math:: k_d = \begin{cases} 0.995 - 0.081 k_t & k_t \le 0.21 \\
        0.724 + 2.738 k_t - 8.32 k_t^2 + 4.967 k_t^3 & k_t \le 0.76 \\ 0.18 & \text{above} \end{cases}

    References
    ----------
    De Miguel et al. (2001), Solar Energy 70, 143-153.
    """
    return _piecewise(kt, (0.21, 0.76), [0.995, -0.081], [0.724, 2.738, -8.32, 4.967], [0.18])


def reindl(kt: np.ndarray, overcast: float = 1.020) -> np.ndarray:
    r"""Return the diffuse fraction of Reindl et al. for Europe and North America, from the hourly `kt` alone.

    Notes
    -----
    .. math:: k_d = \begin{cases} c - 0.248 k_t & k_t \le 0.30 \\ 1.45 - 1.67 k_t & k_t \le 0.78 \\
        0.147 & \text{above} \end{cases}

    The constant :math:`c` is `overcast`, which Magarreiro (2016) prints as 1.012.

    References
    ----------
    Reindl, Beckman and Duffie (1990), Solar Energy 45, 1-7.
    """
    return _piecewise(kt, (0.30, 0.78), [overcast, -0.248], [1.45, -1.67], [0.147])


def reindl_elevation(kt: np.ndarray, cos_zenith: np.ndarray) -> np.ndarray:
    r"""Return the diffuse fraction of Reindl et al. from the hourly `kt` and `cos_zenith`, here :math:`s`.

    Notes
    -----
    The three ranges are kept at most 1, within 0.1 to 0.97, and at least 0.1.

    .. math:: k_d = \begin{cases} 1.020 - 0.254 k_t + 0.0123 s & k_t \le 0.30 \\
        1.400 - 1.749 k_t + 0.177 s & k_t \le 0.78 \\ 0.486 k_t - 0.182 s & \text{above} \end{cases}

    References
    ----------
    Reindl, Beckman and Duffie (1990), Solar Energy 45, 1-7.
    """
    return _reindl_ranges(
        kt,
        1.020 - 0.254 * kt + 0.0123 * cos_zenith,
        1.400 - 1.749 * kt + 0.177 * cos_zenith,
        0.486 * kt - 0.182 * cos_zenith,
    )


def reindl_weather(
    kt: np.ndarray, cos_zenith: np.ndarray, temp_air: np.ndarray, relative_humidity: np.ndarray
) -> np.ndarray:
    r"""Return the diffuse fraction of Reindl et al. from the hourly `kt`, `cos_zenith` and the weather.

    Notes
    -----
    :math:`s` is `cos_zenith`, :math:`T` is `temp_air` in degrees Celsius, and :math:`\phi` is `relative_humidity`,
    given in percent, as a fraction. The ranges and limits are those of `reindl_elevation`.

    .. math:: k_d = \begin{cases} 1.000 - 0.232 k_t + 0.0239 s - 0.000682 T + 0.0195 \phi \\
        1.329 - 1.716 k_t + 0.267 s - 0.00357 T + 0.106 \phi \\
        0.426 k_t - 0.256 s + 0.00349 T + 0.0734 \phi \end{cases}

    References
    ----------
    Reindl, Beckman and Duffie (1990), Solar Energy 45, 1-7.
    """
    humidity = relative_humidity / 100
    return _reindl_ranges(
        kt,
        1.000 - 0.232 * kt + 0.0239 * cos_zenith - 0.000682 * temp_air + 0.0195 * humidity,
        1.329 - 1.716 * kt + 0.267 * cos_zenith - 0.00357 * temp_air + 0.106 * humidity,
        0.426 * kt - 0.256 * cos_zenith + 0.00349 * temp_air + 0.0734 * humidity,
    )


def fraction_of(dhi: np.ndarray, ghi: np.ndarray) -> np.ndarray:
    """DHI over GHI, and 1 in the dark."""
    return np.divide(dhi, ghi, out=np.ones(np.shape(ghi)), where=ghi > 0)


def _reindl_ranges(kt: np.ndarray, overcast: np.ndarray, broken: np.ndarray, clear: np.ndarray) -> np.ndarray:
    ranges = [np.minimum(overcast, 1), np.clip(broken, 0.1, 0.97)]
    return np.select([kt <= 0.30, kt <= 0.78], ranges, np.maximum(clear, 0.1))


def _piecewise(kt: np.ndarray, ends: Sequence[float], *polynomials: Sequence[float]) -> np.ndarray:
    """One polynomial, constant term first, for each range of kt. A range includes its upper end."""
    return np.choose(np.searchsorted(ends, kt), [polyval(kt, terms) for terms in polynomials])
