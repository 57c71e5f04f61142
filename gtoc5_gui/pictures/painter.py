"""A painter that makes pyqtgraph's lines fit for files."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter, QPainterPath, QPen


class FilePainter(QPainter):
    """pyqtgraph draws in the data's units with cosmetic pens. Those ignore a picture's scale, and many
    readers of SVG take their width for one in the data's units. So lines are drawn in the page's pixels.
    """

    def drawPath(self, path: QPainterPath) -> None:
        self._on_page(QPainter.drawPath, path)

    def drawLine(self, *ends: Any) -> None:
        self._on_page(QPainter.drawLine, QLineF(*ends))

    def _on_page(self, draw: Callable[[QPainter, Any], None], shape: Any) -> None:
        if not (pen := QPen(self.pen())).isCosmetic():
            draw(self, shape)
            return
        shape = self.worldTransform().map(shape)
        pen.setWidthF(pen.widthF() or 1)
        pen.setCosmetic(False)
        self.save()
        self.resetTransform()
        self.setPen(pen)
        draw(self, shape)
        self.restore()
