"""Units of irradiance and irradiation, as people write them."""

import re
import unicodedata
from datetime import timedelta

from solarstats.errors import InputError

_POWER = {"w/m2": 1.0, "kw/m2": 1e3, "mw/cm2": 10.0}  # in W/m2
_ENERGY = {"j/m2": 1.0, "kj/m2": 1e3, "mj/m2": 1e6, "j/cm2": 1e4, "wh/m2": 3600.0, "kwh/m2": 3.6e6}  # in J/m2
_ENERGY |= {"cal/cm2": 41_840.0, "kcal/m2": 4184.0}
_POWER |= {f"{name}/day": joules / 86_400 for name, joules in _ENERGY.items()}
# Applied in this order, to text in lower case without spaces.
_SPELLINGS = {
    "kilo": "k",
    "mega(?=j)": "m",
    "centi": "c",
    "watts?": "w",
    "joules?": "j",
    "met(er|re)s?": "m",
    "h(ou)?rs?": "h",
    "sec(ond)?s?": "s",
    "per": "/",
    r"sq(?:uare)?(c?m)|(c?m)squared": r"\1\g<2>2",
    r"/?(c?m)-?2": r"/\g<1>2",
    r"(/d(ay)?|d(ay)?-1)$": "/day",
    r"(h|s)-1$": r"/\1",
    r"^(k?w)(/m2)(h|s)": r"\1\3\2",  # ECMWF's W m-2 s
    r"^(k?)ws/": r"\1j/",
    r"^(k?)j(/m2/s|/s/m2|s-1/m2)$": r"\1w/m2",
    r"^(\w+)(/day|d(?:ay)?-1)(/c?m2)$": r"\1\3/day",
}
KNOWN = "W/m2, kW/m2, mW/cm2, or a sum over the interval in J/m2, kJ/m2, MJ/m2, J/cm2, cal/cm2, Wh/m2 or kWh/m2"


def canonical(text: str) -> str | None:
    """One spelling for each unit, or None for text that is no unit of radiation.

    >>> canonical("W m⁻²"), canonical("[MJ/m^2]"), canonical("kW-hr/m^2/day"), canonical("deg C")
    ('w/m2', 'mj/m2', 'kwh/m2/day', None)
    """
    plain = unicodedata.normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-")
    plain = re.sub(r"^\W*(ly|langleys?)\b", "cal/cm2", plain.replace("m*m", "m2"))
    plain = re.sub(r"(?<!\d)\.|\.(?!\d)|[\s^*·_()\[\]{}]|-(?!\d)", "", plain)
    for spelling, symbol in _SPELLINGS.items():
        plain = re.sub(spelling, symbol, plain)
    known = plain in _POWER or plain in _ENERGY or _per_hours(plain) is not None
    return plain if known else None


def period_of(unit: str) -> timedelta | None:
    """The hours that a unit such as J/m2/3h names; None for any other."""
    found = _per_hours(canonical(unit) or "")
    return None if found is None else found[1]


def is_energy(unit: str) -> bool:
    """Whether a unit is of a sum over an interval, whose length it does not give."""
    return canonical(unit) in _ENERGY


def to_watts(unit: str, step: timedelta) -> float:
    """The factor that turns a value in `unit`, for an interval of length `step`, into W/m2."""
    name = canonical(unit)
    if name is None:
        raise InputError(f"{unit!r} is not a known unit; set units to {KNOWN}")
    if name in _POWER:
        return _POWER[name]
    name, step = _per_hours(name) or (name, step)
    return _ENERGY[name] / step.total_seconds()


def _per_hours(name: str) -> tuple[str, timedelta] | None:
    found = re.fullmatch(r"(.+)/(\d+(?:\.\d+)?)?h", name)
    if found is None or found[1] not in _ENERGY or not 0 < (hours := float(found[2] or 1)) <= 24:
        return None
    return found[1], timedelta(hours=hours)
