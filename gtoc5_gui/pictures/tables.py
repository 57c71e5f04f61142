"""Draws every row of a table."""

from itertools import accumulate

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter

from engine.errors import UserError
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import MARGIN, Figure
from gtoc5_gui.widgets.table import LEFT, RIGHT, Cell, RowTable

_AIR, _WIDEST = 8, 900  # pixels, beside and of a cell's text
_MOST_ROWS = 500


def table_figure(table: RowTable, name: str, title: str, subtitle: str = "") -> Figure:
    (headers, rows), colours, font = table.cells(), theme.current(), table.font()
    if not rows:
        raise UserError(f"there is nothing to picture yet. {table.empty_text}".strip())
    if len(rows) > _MOST_ROWS:
        subtitle, rows = (
            f"{subtitle} The first {_MOST_ROWS} of {len(rows):,} rows.".strip(),
            rows[:_MOST_ROWS],
        )
    bold = QFont(font)
    bold.setBold(True)
    lines = [[Cell(text, first.key) for text, first in zip(headers, rows[0], strict=True)], *rows]
    metrics = QFontMetrics(bold)
    widths = [
        min(_WIDEST, max(metrics.horizontalAdvance(cell.text) for cell in cells)) + 2 * _AIR
        for cells in zip(*lines, strict=True)
    ]
    height = metrics.height() + 6

    def paint(painter: QPainter, body: QRectF, zoomed: bool) -> None:
        edges = [body.left() + each * body.width() / sum(widths) for each in accumulate(widths, initial=0)]
        for number, cells in enumerate(lines):
            line = QRectF(body.left(), body.top() + 6 + number * height, body.width(), height)
            if number % 2 == 0:
                painter.fillRect(line, QColor(colours.stripe if number else colours.window))
            painter.setFont(font if number else bold)
            for cell, left, right in zip(cells, edges, edges[1:], strict=False):
                box = QRectF(left + _AIR, line.top(), right - left - 2 * _AIR, height)
                text = painter.fontMetrics().elidedText(cell.text, Qt.TextElideMode.ElideRight, _WIDEST)
                painter.setPen(QColor(cell.colour or colours.text))
                painter.drawText(box, LEFT if cell.key is None else RIGHT, text)

    size = QSize(sum(widths), 6 + len(lines) * height)
    return Figure(
        name,
        title,
        subtitle,
        paint,
        (),
        (max(600, size.width() + 2 * MARGIN), 2000),
        body_size=size,
        rows=table.csv_rows,
    )
