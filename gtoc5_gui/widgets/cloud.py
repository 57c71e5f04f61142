"""A scatter plot for very many points, and the selection of them by box or lasso."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPolygonF

from engine.arrays import Flags, Floats
from gtoc5_gui import theme
from gtoc5_gui.widgets.plot import ViewFilling

_MOST_DRAWN = 40_000  # of each layer, within the view
_MASK_PIXELS = 1024
_FILE_RATIO = 3  # of its image to the page, in a picture: about 300 dots to the inch


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    colour: str | NDArray[np.uint32]  # or the ARGB of each
    radius: float  # in logical pixels


class Cloud(ViewFilling):
    """Stamps its points into an image with NumPy, which is far quicker than painting each."""

    def __init__(self) -> None:
        super().__init__()
        self._layers: Sequence[Points] = ()
        self._cached: tuple[object, QImage] | None = None

    def set_layers(self, layers: Sequence[Points]) -> None:
        self._layers, self._cached = layers, None
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        view = self.viewRect().normalized()
        target, ratio = painter.transform().mapRect(view), painter.device().devicePixelRatioF()
        ratio = max(ratio, _FILE_RATIO) if self._exportOpts else ratio
        if self._cached is None or self._cached[0] != (view, target, ratio):
            self._cached = (view, target, ratio), self._stamped(view, target, ratio)
        painter.resetTransform()
        painter.drawImage(target, self._cached[1])

    def _stamped(self, view: QRectF, target: QRectF, ratio: float) -> QImage:
        width, height = max(1, round(target.width() * ratio)), max(1, round(target.height() * ratio))
        pixels = np.zeros((height, width), np.uint32)
        for layer in self._layers:
            x, y = layer.x, layer.y
            rows = np.flatnonzero(
                (x > view.left()) & (x < view.right()) & (y > view.top()) & (y < view.bottom())
            )
            rows = rows[:: 1 + len(rows) // _MOST_DRAWN]
            across = ((x[rows] - view.left()) / view.width() * width).astype(int)
            down = ((view.bottom() - y[rows]) / view.height() * height).astype(int)
            radius = layer.radius * ratio * (2 if len(rows) < 400 and layer.radius < 2 else 1)
            radius = min(radius, 0.9 * ratio) if len(rows) > 3000 else radius
            ink = QColor(layer.colour).rgba() if isinstance(layer.colour, str) else layer.colour[rows]
            offsets = np.arange(-int(radius), int(radius) + 1)
            for dy, dx in offsets[np.argwhere(np.hypot(offsets[:, None], offsets) <= radius)]:
                pixels[(down + dy).clip(0, height - 1), (across + dx).clip(0, width - 1)] = ink
        return QImage(pixels.data, width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()


def inside(outline: QPolygonF, x: Floats, y: Floats) -> Flags:
    """Which points lie within an outline, to a thousandth of its size."""
    box = outline.boundingRect()
    found = (x > box.left()) & (x < box.right()) & (y > box.top()) & (y < box.bottom())
    if found.any():
        scale_x, scale_y = _MASK_PIXELS / box.width(), _MASK_PIXELS / box.height()
        mask = QImage(_MASK_PIXELS, _MASK_PIXELS, QImage.Format.Format_Grayscale8)
        mask.fill(0)
        with QPainter(mask) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.scale(scale_x, scale_y)
            painter.drawPolygon(outline.translated(-box.topLeft()), Qt.FillRule.WindingFill)
        filled = np.frombuffer(mask.constBits(), np.uint8).reshape(_MASK_PIXELS, _MASK_PIXELS) > 0
        down, across = (y[found] - box.top()) * scale_y, (x[found] - box.left()) * scale_x
        found[found] = filled[
            down.astype(int).clip(max=_MASK_PIXELS - 1), across.astype(int).clip(max=_MASK_PIXELS - 1)
        ]
    return found


class SelectingBox(pg.ViewBox):
    """A left drag draws a box or a lasso, unless `tool` is "Pan". A middle drag always pans."""

    TOOLS = ("Box", "Lasso", "Pan")
    outlined = Signal(QPolygonF)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.tool = self.TOOLS[0]
        self._corners: list[QPointF] = []
        self._outline = pg.PlotCurveItem(pen=pg.mkPen(theme.ORANGE, width=1.5), antialias=True)
        self._outline.setZValue(10)
        self.addItem(self._outline, ignoreBounds=True)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if self.tool == "Pan" or axis is not None or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        start, now = self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())
        if self.tool == "Box":
            self._corners = [start, QPointF(now.x(), start.y()), now, QPointF(start.x(), now.y())]
        else:
            self._corners = [*([start] if event.isStart() else self._corners), now]
        closed = [] if event.isFinish() else [*self._corners, start]
        self._outline.setData(
            np.array([point.x() for point in closed]), np.array([point.y() for point in closed])
        )
        if event.isFinish():
            self.outlined.emit(QPolygonF(self._corners))
