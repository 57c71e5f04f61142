"""The Minor Planet Center's CometEls.txt, after its "Export Format for Comet Orbits"."""

import re

from engine.formats.catalogues.listing import COMET_TITLES, FileLines, Listing, rows_by_line
from engine.formats.table import Table
from engine.problem.designations import unpacked_name

_LINE = re.compile(
    r"\s*(?P<packed>\w+)(?:\s+[A-Za-z]\w*)?\s+(?P<tp>\d{1,4}\s+\d\d?\s+\d\d?\.\d+)"
    + "".join(rf"\s+(?P<{title}>\d+\.\d+)" for title in ("q", "e", "argp", "node", "i"))
    + r"(?:\s+(?P<epoch>\d{8}))?(?:\s+-?\d\d?\.\d+){0,2}(?:\s+(?P<name>\S+(?: \S+)*)|\s*$)"
)


def read(lines: FileLines) -> Listing | None:
    if (first := lines.first(_LINE.match)) is None:
        return None
    first = min(first, lines.first(lambda line: len(re.findall(r"\d\.\d{4}", line)) > 1) or 0)
    return Listing("Minor Planet Center comets", Table(COMET_TITLES, rows_by_line(lines, first, _cells)))


def _cells(line: str) -> list[str] | None:
    if not (found := _LINE.match(line)):
        return None
    name = re.sub(r"(?i)(^| )MPE?C\b.*", "", found["name"] or "") or unpacked_name(found["packed"])
    epoch = found["epoch"] or found["tp"]  # an unperturbed orbit has none
    return [name, epoch, *(found[title] for title in COMET_TITLES[2:])]
