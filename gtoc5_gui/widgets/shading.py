"""Spans of dates, shaded on a plot or on a slider."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSlider, QStyle, QStyleOptionGraphicsItem, QWidget

from gtoc5_gui import theme
from gtoc5_gui.widgets.plot import Plot, ViewFilling

Spans = Sequence[tuple[float, float]]
_LEAST_PIXELS = 2.0


class Shading(ViewFilling):
    def __init__(self, plot: Plot, colour: str) -> None:
        super().__init__()
        self.spans: Spans = ()
        self._brush = theme.faded(colour, 0.3)
        self.setZValue(-10)
        plot.addItem(self, ignoreBounds=True)

    def shade(self, spans: Spans) -> None:
        self.spans = spans
        self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        view, least = self.boundingRect(), _LEAST_PIXELS * self.pixelWidth()
        for first, last in self.spans:
            painter.fillRect(QRectF(first, view.top(), max(last - first, least), view.height()), self._brush)


class ShadedSlider(QSlider):
    """Its `spans` are shares of its range."""

    def __init__(self, colour: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.spans: Spans = ()
        self._brush = theme.faded(colour, 0.6)

    def shade(self, spans: Spans) -> None:
        self.spans = [(max(first, 0.0), min(last, 1.0)) for first, last in spans if last > 0 and first < 1]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        handle = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
        length = self.width() - handle
        with QPainter(self) as painter:
            for first, last in self.spans:
                width = max((last - first) * length, _LEAST_PIXELS)
                painter.fillRect(QRectF(handle / 2 + first * length, 0, width, self.height()), self._brush)
        super().paintEvent(event)
