"""A view as a figure, and the page that it is drawn on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QTransform
from PySide6.QtWidgets import QApplication

from gtoc5_gui import theme

LINE, DASHES = "-", "--"
MARGIN, _MARK = 14, 20


class Key(NamedTuple):
    """An entry of a legend. Its symbol is a line, or one of pyqtgraph's; after a "(", that is hollow."""

    text: str
    colour: str
    symbol: str = "o"


@dataclass(frozen=True)
class Figure:
    name: str  # of its file
    title: str
    subtitle: str
    paint: Callable[[QPainter, QRectF, bool], None]  # the body; and whether to keep the user's zoom
    keys: tuple[Key, ...] = ()
    size: tuple[int, int] = (1200, 750)  # that suits it, with text as large as in the window
    is_vector: bool = True
    body_size: QSize | None = None  # of a body that can be neither cut nor stretched, such as a table
    rows: Callable[[], Iterable[Sequence[object]]] | None = None  # its numbers, as CSV with a header


def paint_key(painter: QPainter, key: Key, middle: QPointF) -> None:
    colour, half = QColor(key.colour), QPointF(_MARK / 2 - 2, 0)
    if key.symbol in (LINE, DASHES):
        pen = QPen(colour, 2.4, Qt.PenStyle.SolidLine if key.symbol == LINE else Qt.PenStyle.DotLine)
        painter.setPen(pen)
        painter.drawLine(middle - half, middle + half)
        return
    shape = QTransform(9, 0, 0, 9, middle.x(), middle.y()).map(Symbols[key.symbol.lstrip("(")])
    if key.symbol.startswith("("):
        painter.strokePath(shape, QPen(colour, 1.6))
    else:
        painter.fillPath(shape, colour)


class Page:
    """Where a figure's parts go. Lengths are logical pixels. A table sets the height itself."""

    def __init__(self, figure: Figure, width: int, height: int) -> None:
        self.figure, self._colours, self._font = figure, theme.current(), QApplication.font()
        self._bold = QFont(self._font)
        self._bold.setBold(True)
        self._bold.setPointSizeF(1.25 * self._font.pointSizeF())
        self.width = max(width, figure.body_size.width() + 2 * MARGIN) if figure.body_size else width
        self._texts, top = [], float(MARGIN)
        for text, font in ((figure.title, self._bold), (figure.subtitle, self._font)):
            room = QRectF(MARGIN, top, self.width - 2 * MARGIN, 0)
            room.setHeight(
                bool(text) * QFontMetricsF(font).boundingRect(room, Qt.TextFlag.TextWordWrap, text).height()
            )
            self._texts.append((room, text, font))
            top = room.bottom() + 3
        self._keys = self._flowed(figure.keys)
        below = MARGIN + (self._keys[-1].bottom() if self._keys else 0)
        self.height = round(top + figure.body_size.height() + below) if figure.body_size else height
        self.body = QRectF(
            MARGIN, round(top), self.width - 2 * MARGIN, max(40, round(self.height - top - below))
        )

    def _flowed(self, keys: tuple[Key, ...]) -> list[QRectF]:
        metrics, boxes = QFontMetricsF(self._font), list[QRectF]()
        left, top = float(MARGIN), 4.0
        for key in keys:
            width = _MARK + metrics.horizontalAdvance(key.text) + 14
            if boxes and left + width > self.width - MARGIN:
                left, top = MARGIN, boxes[-1].bottom()
            boxes.append(QRectF(left, top, width, metrics.height() + 2))
            left += width
        return boxes

    def paint(self, painter: QPainter, zoomed: bool = False) -> None:
        colours = self._colours
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.fillRect(QRectF(0, 0, self.width + 1, self.height + 1), QColor(colours.base))
        for (box, text, font), colour in zip(self._texts, (colours.text, colours.muted), strict=True):
            painter.setFont(font)
            painter.setPen(QColor(colour))
            painter.drawText(box, Qt.TextFlag.TextWordWrap, text)
        for key, place in zip(self.figure.keys, self._keys, strict=True):
            box = place.translated(0, self.body.bottom())
            paint_key(painter, key, QPointF(box.left() + _MARK / 2, box.center().y()))
            painter.setPen(QColor(colours.text))
            painter.drawText(box.adjusted(_MARK + 2, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, key.text)
        self.figure.paint(painter, self.body, zoomed)
