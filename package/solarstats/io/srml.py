"""Archive files of the University of Oregon's Solar Radiation Monitoring Laboratory. They do not give their place."""

import re

import pvlib

from solarstats.errors import check_choice
from solarstats.io.parsing import chosen, parsing
from solarstats.io.record import Options, Record
from solarstats.solar import wrap_longitude

_ELEMENTS = {"ghi": "100", "dni": "201", "dhi": "300", "temp_air": "930", "relative_humidity": "933"}
# Flags for possible problems (13), under 90 % of the interval measured (60 to 67), and missing or bad data (99).
_UNSOUND = (13, *range(60, 68), 99)
_PACIFIC_FROM = -117.0  # degrees; some stations east of here keep Mountain time


def matches(text: str) -> bool:
    """Whether the first line holds a station's number, a year, and elements that each have a flag."""
    return re.match(r"\s*\d{5}\t\d{4}(\t\d{4}\t0)+\s*\n", text[:2000]) is not None


def read(text: str, options: Options) -> Record:
    """Local standard time, stamped at the end. Of several instruments the first is read, unless `columns` names one."""
    with parsing("an SRML file", text) as buffer:
        data = pvlib.iotools.read_srml(buffer, map_variables=False)
        elements = [name for name in data if re.fullmatch(r"\d{4}", name)]
        names = {ours: name for name in reversed(elements) for ours, code in _ELEMENTS.items() if name[:3] == code}
        for name in map(str, options.columns.values()):
            check_choice("element", name, elements)
        names |= {ours: str(name) for ours, name in options.columns.items()}
        start = data.index.tz_localize(None)
        flags = {name: data[f"{name}_flag"] for name in names.values()}
        sound = data.assign(**{name: data[name].mask(flag.isin(_UNSOUND)) for name, flag in flags.items()})
        frame = chosen(sound, names, start + (start[1] - start[0]))
    pacific = options.lon is None or wrap_longitude(options.lon) < _PACIFIC_FROM
    return Record(frame, "SRML", tz="UTC-8" if pacific else None, label="end", headers=names)
