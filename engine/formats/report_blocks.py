"""The report's styles, and the blocks that its pages are made of."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph, Table

from engine.formats.text import one_line

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN - 12  # the frame has padding of its own
_LONGEST_TEXT, LONGEST_WARNING = 120, 1500
BODY = ParagraphStyle("body", fontName=FONT, fontSize=8.5, leading=12)
WARNING = ParagraphStyle("warning", BODY, textColor=colors.darkred, spaceAfter=3)
CELL = ParagraphStyle("cell", BODY, fontSize=6.8, leading=8.5)
CAPTION = ParagraphStyle("caption", BODY, fontSize=7.5, leading=10, textColor=colors.dimgrey, spaceBefore=4)
HEADING = ParagraphStyle("heading", fontName=BOLD, fontSize=11, leading=14, spaceBefore=10, spaceAfter=4)
TITLE = ParagraphStyle("title", HEADING, fontSize=16, leading=21, spaceBefore=0, spaceAfter=8)


def facts_table(facts: dict[str, str]) -> Table:
    rows = [[label, paragraph(text, BODY)] for label, text in facts.items()]
    style = [
        ("FONT", (0, 0), (-1, -1), BOLD, BODY.fontSize, BODY.leading),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 1),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ]
    return Table(rows, colWidths=[26 * mm, WIDTH - 26 * mm], style=style)


def table(widths_mm: dict[str, int], rows: list[list[Any]], left: tuple[int, ...]) -> Table:
    """A column of no width takes what is left. All but those at the `left` are aligned as numbers."""
    style = [
        ("FONT", (0, 0), (-1, -1), FONT, CELL.fontSize, CELL.leading),
        ("FONT", (0, 0), (-1, 0), BOLD, 6.2, CELL.leading),
        *(
            ("ALIGN", (column, 0), (column, -1), "RIGHT")
            for column in range(len(widths_mm))
            if column not in left
        ),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, colors.black),
        ("LINEBELOW", (0, -1), (-1, -1), 0.6, colors.black),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, colors.whitesmoke]),
        *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    rest = WIDTH - sum(widths_mm.values()) * mm
    widths = [width * mm or rest for width in widths_mm.values()]
    return Table([list(widths_mm), *rows], widths, style=style, repeatRows=1, hAlign="LEFT")


def paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    """Paragraphs take markup, and a name must stay text."""
    return Paragraph(escape(text), style)


def short(text: str) -> str:
    text = one_line(text)
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


def register_fonts() -> None:
    """PDF's built-in fonts are Latin only. DejaVu Sans comes with Matplotlib."""
    for name in {FONT, BOLD} - set(pdfmetrics.getRegisteredFontNames()):
        pdfmetrics.registerFont(TTFont(name, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")))
