"""Any table whose header names the columns of an orbit."""

import re

from engine.formats.catalogues.columns import title_meaning
from engine.formats.catalogues.listing import FileLines, Listing
from engine.formats.table import BLANKS, column_key, find_table

_TABLES = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", "|": "table", BLANKS: "table"}
_OTHER_FRAME = re.compile(r"(?i)barycent\w+(?! dynamical)\b|geocentric|equatorial(?! radius)|\bB1950")


def read(lines: FileLines) -> Listing | None:
    if (table := find_table(lines, title_meaning)) is None:
        return None
    keys = [column_key(title) for title in table.header]
    if keys == ["epoch", "a", "e", "i", "w", "node", "m", "object"]:
        layout = "GTOC5 list"
    elif {"fullname", "pdes", "spkid"} & set(keys):
        layout = "JPL Small-Body Database"
    else:
        layout = _TABLES[table.separator]
    warnings = [
        f"Line {number} says {found[0]!r}, but the orbits were taken to be about the Sun and on the ecliptic "
        "of J2000. If they are not, export them again."
        for number, line in enumerate(lines.head, 1)
        if not re.search(r"\d[.,]\d{3}", line) and (found := _OTHER_FRAME.search(line))
    ]
    return Listing(layout, table, warnings=warnings[:1])
