"""Telling a file's format from its content."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from solarstats._runtime import store
from solarstats.errors import InputError, blaming, naming, warn
from solarstats.io import bsrn, cams, containers, dwd, midc, netcdf, nsrdb, plain, power, pvgis, srml, surfrad, typical
from solarstats.io.record import NoRecord, Options, Record
from solarstats.io.text import decode, read_bytes

_KNOWN = (
    (nsrdb.matches, nsrdb.read),
    (surfrad.matches, surfrad.read),
    (dwd.matches, dwd.read),
    (bsrn.matches, bsrn.read),
    (bsrn.matches_pangaea, bsrn.read_pangaea),
    (cams.matches, cams.read),
    (pvgis.matches, pvgis.read),
    (power.matches, power.read),
    (typical.matches_epw, typical.read_epw),
    (typical.matches_tmy3, typical.read_tmy3),
    (srml.matches, srml.read),
    (midc.matches, midc.read),
)


def records(path: Path, options: Options) -> dict[str, Record]:
    """What a file holds, by names for messages. An archive's or a workbook's parts that hold no record are skipped."""
    with blaming(path), naming(path):
        if store.is_dataset(path):
            return {str(path): netcdf.read(path, options)}
        raw = read_bytes(path)
        if dwd.is_archive(raw):
            return {str(path): dwd.read_archive(raw, options)}
        columns = {role: name for role, name in options.columns.items() if role != "sheet"}
        found, refusals, dated = {}, [], []
        for name, content in containers.parts(raw, options.columns.get("sheet")):
            try:
                text = decode(content, columns.values())
                read = next((read for matches, read in _KNOWN if matches(text)), plain.read)
                found[f"{path}, {name}".removesuffix(", ")] = read(text, replace(options, columns=columns))
            except InputError as error:
                refusals.append(InputError(f"{name}: {error}") if name else error)
                if not isinstance(error, NoRecord):
                    raise refusals[-1] from None
                if len(re.findall(rb'(?m)^"?\d+[-/.]\w+[-/.]\d', content[:20_000])) > 3:
                    dated.append(refusals[-1])
        if not found:
            raise refusals[0] if refusals else InputError("is an empty archive; give one with a record in it")
        for refusal in dated:
            warn(f"left out {refusal}")
        return found


def plain_texts(path: Path, options: Options) -> Iterator[str]:
    """A file's tables, if they are of no format that says where and how it was measured."""
    if store.is_dataset(path) or dwd.is_archive(raw := read_bytes(path)):
        return
    for _, content in containers.parts(raw, options.columns.get("sheet")):
        try:
            text = decode(content, options.columns.values())
        except NoRecord:
            continue
        if not any(matches(text) for matches, _ in _KNOWN):
            yield text
