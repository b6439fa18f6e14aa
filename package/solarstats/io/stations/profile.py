"""A provider's table, declared in a few lines over the plain table reader."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from solarstats.errors import InputError
from solarstats.io.stations.plain import from_table
from solarstats.io.stations.record import Options, Record
from solarstats.io.tables.text import Table, find_table, key


@dataclass(frozen=True)
class Profile:
    """A provider's table, declared. What it leaves out is found as in any other table.

    `header` holds cells by which the header line is found, and `columns` maps our names to the provider's; those
    that a file lacks are skipped. Both ignore case and punctuation. `place` maps "lat", "lon" and "altitude" to the
    pattern that stands just before that number in the file. `refusal` is the message if there is no such table.

    >>> profile = Profile("Demo", ["Stamp"], {"time": "Stamp", "ghi": "G"}, {"lat": "North: "}, tz="UTC", label="end")
    >>> record = profile.read("North: 38.7\\nStamp,G\\n2024-06-01 12:00,800\\n2024-06-01 13:00,850", Options())
    >>> record.lat, record.label, record.frame["ghi"].tolist()
    (38.7, 'end', [800.0, 850.0])
    """

    source: str
    header: Sequence[str]
    columns: Mapping[str, str] = field(default_factory=dict)
    place: Mapping[str, str] = field(default_factory=dict)
    tz: str | None = None
    label: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    refusal: str = "opens like a provider's file, but lacks its table; download it again"

    def read(self, text: str, options: Options) -> Record:
        """The reader for a row of `formats.FORMATS`. One that must look at the table takes these two steps itself."""
        return self.record(text, self.table(text), options)

    def table(self, text: str) -> Table:
        """The table under the provider's header."""
        wanted = set(map(key, self.header))
        table = find_table(text, lambda cells: wanted <= set(map(key, cells)))
        if table is None:
            raise InputError(self.refusal)
        return table

    def columns_in(self, table: Table, options: Options) -> dict[str, str]:
        """The declared columns that the table has, and those that the user names."""
        present = set(map(key, table.header))
        return {role: name for role, name in self.columns.items() if key(name) in present} | dict(options.columns)

    def record(self, text: str, table: Table, options: Options) -> Record:
        """The table's values, with what the profile declares and what the text says of the place."""
        columns, date_order = self.columns_in(table, options), self.date_order or options.date_order
        record = from_table(table, replace(options, columns=columns, date_order=date_order))
        return replace(
            record,
            source=self.source,
            tz=self.tz or record.tz,
            label=self.label or record.label,
            units={**record.units, **self.units},
            **self._place(text[:50_000]),
        )

    def _place(self, head: str) -> dict[str, Any]:
        found = {name: re.search(rf"{before}(-?\d+(?:\.\d+)?)", head) for name, before in self.place.items()}
        return {name: float(number[1]) for name, number in found.items() if number}
