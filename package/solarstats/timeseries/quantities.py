"""Which quantity a field holds, as its name and its attributes tell. Many besides GHI are in W/m2."""

import re

import xarray as xr

from solarstats.errors import InputError
from solarstats.timeseries import units

STANDARD_NAME = "surface_downwelling_shortwave_flux_in_air"
# In lower case, and in order of preference.
GHI_NAMES = (
    *("ghi", "rsds", "swdown", "ssrd", "swdnb", "dswrf", "sis", "sdswrf", "avg_sdswrf", "msdwswrf", "swgdn"),
    *("rsdsadjust", "allsky_sfc_sw_dwn", STANDARD_NAME, "daily_mean_shortwave_radiation_at_surface"),
)
_GHI_STANDARD_NAMES = (
    *(STANDARD_NAME, "surface_downwelling_shortwave_flux", "surface_incoming_shortwave_flux"),
    f"integral_wrt_time_of_{STANDARD_NAME}",
)

CHANGE, NET, CLEAR_SKY = "a change or a difference", "net radiation", "clear-sky irradiance"
LONGWAVE, HEAT, DAYLIGHT_MEAN = "longwave radiation", "a heat flux", "a daylight mean"
TILTED, SPREAD = "tilted irradiance", "a standard deviation"
# For each quantity: the words that describe it, and its names in CMIP, ERA5, MERRA-2, WRF, CM SAF and NASA POWER.
# The first that fits counts, so "clear-sky longwave" is longwave.
_OTHERS = {
    CHANGE: (
        r"anomal(y|ies)|differences?|changes?|trend|effect|interaction|bias",
        "delta diff correction residual",
    ),
    NET: ("net|absorbed", "rss rls rsns ssr ssrc str tsr ttr swgnt swtnt lwgnt gsw sns msnswrf avg_snswrf"),
    LONGWAVE: (
        "long ?wave|thermal",
        "rlds rldscs rlus rlut strd strdc lwgab glw lwdnb lwdown dlwrf sdl msdwlwrf avg_sdlwrf allsky_sfc_lw_dwn",
    ),
    HEAT: ("latent|sensible|heat flux", "hfls hfss slhf sshf"),
    "top-of-atmosphere irradiance": (
        "toa|top of (the )?atmosphere|extra ?terrestrial",
        "rsdt rsut tisr swtdn swdnt mtdwswrf avg_tdswrf ghi_extra dni_extra",
    ),
    "upwelling radiation": ("upwelling|upwards?|outgoing|reflected", "rsus rsuscs swupb uswrf"),
    "direct irradiance": ("direct|beam|dni", "bhi rsdsdir fdir cdir swddni swddir sid msdrswrf avg_sdirswrf"),
    "diffuse irradiance": ("diffuse|dhi", "rsdsdiff swddif allsky_sfc_sw_diff"),
    "a part of the spectrum": ("photosynthetic(ally)?|ultraviolet|uv|par", "uvb"),
    TILTED: ("tilted|plane of array|poa|gti", ""),
    DAYLIGHT_MEAN: ("(daylight|daytime) (average|mean)|(average|mean)d? over (the )?daylight", ""),
    SPREAD: ("standard (deviation|error)", "ghi_sd"),
    CLEAR_SKY: (
        "clear ?sky|cloud free",
        "ghi_clear rsdscs ssrdc swdnbc swdownc swgdnclr sisc msdwswrfcs avg_sdswrfcs clrsky_sfc_sw_dwn",
    ),
}
# Phrases that hold such words but say how GHI was made, or what it includes.
_ASIDES = (
    r"(direct( beam)?|beam)\W+((and|plus)\W+)?diffuse|diffuse\W+((and|plus)\W+)?(direct( beam)?|beam)",
    r"bias ?(corr|adj|free|remov|reduc)\w*|(trend|change) preserving|(delta|climate) change|change factors?",
    r"neural net|direct model output|(clear ?sky|cloud free) index (method|model|approach)|par (jour|heure|mois)",
    r"((corrected|adjusted|accounting) for|(corrected|adjusted|derived|estimated|retrieved|(down)?scaled) "
    r"(from|by|with|to)|including|preserving|using|based on|not)\b[^;,)]*",
)


def other_than_ghi(field: xr.DataArray) -> str | None:
    """What a field says that it is, if that is not GHI. None if it is GHI, or does not say.

    >>> other_than_ghi(xr.DataArray(0, attrs={"standard_name": "surface_net_downward_shortwave_flux"}))
    'net radiation'
    >>> other_than_ghi(xr.DataArray(0, name="rsds", attrs={"long_name": "Bias-adjusted shortwave radiation"}))
    """
    name, about = str(field.name).lower(), field.attrs
    labels = [about[key] for key in ("standard_name", "long_name") if key in about]
    if labels == [STANDARD_NAME, CHANGE]:  # GHI plus a `labelled` change has the attributes of both
        labels = [STANDARD_NAME]
    # WRF has only a description. Elsewhere that is prose, which may mention anything.
    text = "; ".join(map(str, [name, *(labels or [about.get("description", "")])]))
    text = re.sub(rf"\b({'|'.join(_ASIDES)})", "", re.sub(r"[_-]", " ", text.lower()))
    for quantity, (words, names) in _OTHERS.items():
        if name in names.split() or re.search(rf"\b({words})\b", text):
            return quantity
    return None


def labelled(result: xr.DataArray, source: xr.DataArray) -> xr.DataArray:
    """`result` under the name ghi, with attributes that still tell if its `source` is something else."""
    result, quantity = result.rename("ghi"), other_than_ghi(source)
    if quantity is None or quantity == other_than_ghi(result):
        return result
    attrs = {key: value for key, value in result.attrs.items() if key != "standard_name"}
    return result.drop_attrs(deep=False).assign_attrs(attrs, long_name=quantity)


def is_ghi(field: xr.DataArray) -> bool:
    """Whether its name or its standard name is GHI's, and nothing about it says otherwise."""
    named = str(field.name).lower() in GHI_NAMES or field.attrs.get("standard_name") in _GHI_STANDARD_NAMES
    return named and other_than_ghi(field) is None


def is_signed(field: xr.DataArray) -> bool:
    """Whether it says that it is a flux of either sign."""
    return other_than_ghi(field) in (CHANGE, NET, HEAT)


def check_ghi(field: xr.DataArray, name: str, *also: str) -> None:
    """Refuse a field that says it is not in W/m2, or is neither GHI nor one of the quantities `also` accepted."""
    unit = field.attrs.get("units")
    if unit is not None and units.canonical(str(unit)) != "w/m2":
        raise InputError(f"{name} has the units {unit!r}, not W/m2; give GHI, which read_grid converts")
    if field.attrs.get("long_name") == CHANGE:  # from `labelled`; adding the change to GHI keeps that attribute
        field = field.assign_attrs(long_name="")
    other = other_than_ghi(field)
    if other is not None and other not in also:
        fix = "multiply it by the sunlit share of each day" if other == DAYLIGHT_MEAN else "give GHI (--variable)"
        raise InputError(
            f"{name} is {other}, not GHI, by its name or attributes; {fix}, or correct them if they no longer hold"
        )
