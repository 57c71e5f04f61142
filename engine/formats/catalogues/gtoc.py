"""The competitions' lists that a plain table's rules would misread. Those of GTOC4 and GTOC12 are plain."""

import re

from engine.formats import values
from engine.formats.catalogues.columns import title_meaning
from engine.formats.catalogues.listing import FileLines, Listing
from engine.formats.table import BLANKS, Table, find_table
from engine.problem.scenario import FIRST_MJD, LAST_MJD

_GTOC3 = r"GTOC3 Name Epoch a e i w Node M"
_GTOC7 = r"Num Epoch a e i w Node M Name"
_GTOC11_TITLES = ["id", "epoch", "a", "e", "i", "node", "argp", "M", "mass"]
_LEAST_MASS_KG = 1e4


def read_gtoc3(lines: FileLines) -> Listing | None:
    """Its ids are titled "GTOC3", with "N." and the units on a second line."""
    if (header := _header(lines, _GTOC3)) is None:
        return None
    rows = (
        (number, _words(line)) for number, line in lines.numbered(header + 1) if "mjd" not in line.lower()
    )
    return Listing("GTOC3 list", Table(["id", *_GTOC3.split()[1:]], rows, BLANKS))


def read_gtoc7(lines: FileLines) -> Listing | None:
    """Its "Num" is the competition's id, not the asteroid's number."""
    if (header := _header(lines, _GTOC7)) is None:
        return None
    rows = ((number, words) for number, line in lines.numbered(header + 1) if (words := _words(line)))
    return Listing("GTOC7 list", Table(["id", *_GTOC7.split()[1:]], rows, BLANKS))


def read_gtoc11(lines: FileLines) -> Listing | None:
    """No header: an id, the epoch, six elements and a mass."""
    filled = [words for _, line in FileLines(iter(lines.head)).numbered() if (words := _words(line))]
    if 2 * sum(map(_is_of_gtoc11, filled)) <= len(filled) or find_table(lines.head, title_meaning):
        return None
    warning = (
        "No line names the columns. They were taken in the order of the GTOC11 list: id, epoch, a, e, i, Ω, "
        "ω, M and mass. If this is another list, add a header."
    )
    titles = lines.first(lambda line: len(re.findall(r"\d[.,]\d", line)) > 2) or 0
    rows = ((number, words) for number, line in lines.numbered(titles) if (words := _words(line)))
    return Listing("GTOC11 list", Table(_GTOC11_TITLES, rows), warnings=[warning])


def _is_of_gtoc11(words: list[str]) -> bool:
    try:
        body, epoch, _, e, _, _, _, _, mass = (values.number(word, True) for word in words)
    except ValueError:
        return False
    return body.is_integer() and FIRST_MJD <= epoch <= LAST_MJD and 0 <= e < 1 and mass > _LEAST_MASS_KG


def _header(lines: FileLines, titles: str) -> int | None:
    return lines.first(lambda line: re.findall(r"\w+", line.lower()) == titles.lower().split())


def _words(line: str) -> list[str]:
    return re.findall(r'[^\s;",]+' if "." in line else r'[^\s;"]+', line)
