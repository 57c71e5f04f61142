"""Tables in text: finding the header and separator when reading, and keeping text as text when writing."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from engine.formats.text import one_line

HEAD_LINES = 200  # a header comes within these
BLANKS = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = (",", ";", "\t", "|", BLANKS)
_LINES_IN_A_ROW = 10  # at most, where a quoted cell has line breaks
_NO_ROW = re.compile(r"[\s,;|\"=+:\x1a\ufeff-]*$|```|[\s\"]*#(?!\d+\"?\s*[,;\t])")
_FORMULA = re.compile(r"'*[=+\-@]")
Rows = Iterator[tuple[int, list[str]]]  # cells, with the number of their line


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: Rows
    separator: str = ""

    def joined(self, cells: list[str], column: int) -> list[str]:
        """Where blanks separate the cells, the surplus ones are words of the text in `column`."""
        if self.separator != BLANKS or len(cells) <= len(self.header):
            return cells
        end = column + len(cells) - len(self.header) + 1
        return [*cells[:column], " ".join(cells[column:end]), *cells[end:]]


def column_key(title: str) -> str:
    """A column's title without case, punctuation or a unit in brackets."""
    title = unicodedata.normalize("NFKC", title)
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\S)\s*[(\[].*", "", title)).casefold()


def find_table(lines: Iterable[str], meaning: Callable[[str], str | None]) -> Table | None:
    """The table under the line whose titles have the most meanings, or None if no line has two."""
    lines = iter(lines)
    head = list(itertools.islice(lines, HEAD_LINES))
    most, start, separator, header = 1, 0, "", list[str]()
    for index, line in enumerate(head):
        for candidate, titles in _readings(line):
            known = len({meaning(title) for title in titles if not title[:1].isdigit()} - {None})
            is_prose = candidate == BLANKS and 3 * known < len(titles)
            if known > most and not is_prose:
                most, start, separator, header = known, index + 1, candidate, titles
    if not header:
        return None
    if separator == "\t" and _tabs_only_align(header, head[start:]):
        separator, header = BLANKS, [title for title in header if title]
    numbered = enumerate(itertools.chain(head[start:], lines), start + 1)
    return Table(header, _rows(numbered, separator, header, _ruled_columns(head[start:], header)), separator)


def uses_decimal_comma(cells: Iterable[str]) -> bool | None:
    """Whether numbers are written like 0,5 or like 0.5; None if the cells do not tell."""
    pattern = re.compile(r"[-+−]?(?![1-9]\d{0,2}[.,]\d{3}$)[\d.,]*([.,])\d+([deDE][-+]?\d+)?")
    numbers = (found for cell in cells if (found := pattern.fullmatch(cell.strip()[:50])))
    marks = {found[1] for found in numbers if found[0].count(found[1]) == 1}
    return "," in marks if len(marks) == 1 else None


def _readings(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each separator, with the titles that it gives. Between wide gaps, a title may have several words."""
    for separator in _SEPARATORS:
        yield separator, _titles(line, separator)
    yield BLANKS, re.split(r"(?:\s{2,}|\t)(?![\s(\[])", line[:10_000].lstrip("#\ufeff").strip())


def _tabs_only_align(header: list[str], below: list[str]) -> bool:
    """Whether the gaps in a header are only there to put its titles over wide numbers."""
    counts = [line.count("\t") + 1 for line in below if not _NO_ROW.match(line)]
    return "" in header[1:] and bool(counts) and max(counts) < len(header)


def _titles(line: str, separator: str) -> list[str]:
    line = line[:10_000].rstrip("\n").lstrip("#\ufeff")
    if separator == BLANKS:
        return [title.strip('"') for title in re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)]
    titles = [title.strip() for title in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    while titles and not titles[-1]:
        titles.pop()
    return titles


def _ruled_columns(below: list[str], header: list[str]) -> list[int]:
    """Where the columns start, if a rule under the header has a run of dashes for each."""
    rule = below[0] if below and not below[0].strip("- \n") else ""
    starts = [run.start() for run in re.finditer("-+", rule)]
    return starts[1:] if len(starts) == len(header) else []


def _between_blanks(line: str, starts: list[int]) -> list[str]:
    """Words; or in a line that keeps to ruled columns, cells, which may hold spaces or nothing."""
    if not starts or any(line[at - 1 : at].strip() for at in starts):
        return line.replace('"', " ").split()
    return [line[start:end].strip() for start, end in itertools.pairwise([0, *starts, len(line)])]


def _rows(lines: Iterator[tuple[int, str]], separator: str, header: list[str], starts: list[int]) -> Rows:
    """Rows that hold something: not blank lines, comments, ruled lines or the header again."""
    ahead: deque[tuple[int, str]] = deque()
    while numbered := ahead.popleft() if ahead else next(lines, None):
        number, line = numbered
        if _NO_ROW.match(line):
            continue
        if separator == BLANKS:
            cells = _between_blanks(line, starts)
        elif '"' not in line:
            cells = line.rstrip("\n").split(separator)
        else:
            if line.count('"') % 2:
                ahead.extend(itertools.islice(lines, _LINES_IN_A_ROW - len(ahead)))
                line = _whole_row(line, ahead, separator)
            cells = next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))
        if header[0] not in cells[0] or (separator, header) not in _readings(line):
            yield number, cells


def _whole_row(line: str, ahead: deque[tuple[int, str]], separator: str) -> str:
    """Take from `ahead` the lines that close a quoted cell. A stray quote takes none."""
    texts = [line, *(text for _, text in ahead)]
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return line
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return " ".join(text.rstrip("\n") for text in texts[: reader.line_num])


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula: an apostrophe goes before =, +, - and @."""
    text = one_line(text)
    return f"'{text}" if _FORMULA.match(text) else text


def csv_cell(value: str | float) -> str:
    """Text as text, and a number to its last digit; nothing for NaN."""
    if isinstance(value, str):
        return text_cell(value)
    return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")


def cell_text(cell: str) -> str:
    """Undo `text_cell`."""
    cell = one_line(cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def fixed(number: float | None, decimals: int) -> str:
    return "" if number is None else f"{number:z.{decimals}f}"
