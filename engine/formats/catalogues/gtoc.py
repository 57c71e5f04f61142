"""The competitions' lists that a plain table's rules would misread. Those of GTOC4 and GTOC12 are plain."""

import re

from engine.formats.catalogues.listing import FileLines, Listing
from engine.formats.table import BLANKS, Table

_GTOC3 = r"GTOC3 Name Epoch a e i w Node M"
_GTOC7 = r"Num Epoch a e i w Node M Name"
_GTOC11_TITLES = ["id", "epoch", "a", "e", "i", "node", "argp", "M", "mass"]
_GTOC11_LINE = re.compile(r"\d+ \d{5}([.,]0*)?( \d{1,3}([.,]\d+)?([eE]-\d+)?){6} \d[\d.,]*([eE]\+?\d+|\d{6})")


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
    filled = [words for line in lines.head if not line.startswith("#") and (words := _words(line))]
    fits = [bool(_GTOC11_LINE.fullmatch(" ".join(words))) for words in filled]
    if not fits or not fits[0] or 2 * sum(fits) <= len(fits):
        return None
    warning = (
        "No line names the columns. They were taken in the order of the GTOC11 list: id, epoch, a, e, i, Ω, "
        "ω, M and mass. If this is another list, add a header."
    )
    rows = ((number, words) for number, line in lines.numbered() if (words := _words(line)))
    return Listing("GTOC11 list", Table(_GTOC11_TITLES, rows), warnings=[warning])


def _header(lines: FileLines, titles: str) -> int | None:
    """Only in the organisers' own blanks: with another separator, the file is somebody's own table."""
    return lines.first(lambda line: line.lstrip("#").lower().split() == titles.lower().split())


def _words(line: str) -> list[str]:
    return re.findall(r'[^\s;",]+' if "." in line else r'[^\s;"]+', line)
