"""A pyqtgraph plot that follows the theme."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QMenu

from engine.arrays import Floats
from gtoc5_gui import theme
from gtoc5_gui.pictures.saving import save_numbers, save_picture
from gtoc5_gui.widgets.clicks import Clicks

PICK_RADIUS = 9  # in logical pixels, so the same at any scale


class ViewFilling(pg.GraphicsObject):
    """An item that paints anywhere in its plot's view."""

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()


class Plot(pg.PlotWidget):
    """Drag pans, the wheel zooms, and a double click fits. The signals give logical pixels."""

    clicked = Signal(QPointF)
    hovered = Signal(QPointF)
    menu_opening = Signal(QMenu, QPointF)  # listeners may add actions

    def __init__(
        self,
        x_label: str = "",
        y_label: str = "",
        legend: bool = False,
        view_box: pg.ViewBox | None = None,
        date_axis: pg.AxisItem | None = None,
    ) -> None:
        super().__init__(
            viewBox=view_box, enableMenu=False, axisItems={"bottom": date_axis} if date_axis else None
        )
        self.empty_text = ""
        self.fit: Callable[[], object] = lambda: self.box.enableAutoRange()  # an owner may know better
        self._clicks = Clicks()
        self.box = self.plotItem.getViewBox()
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(2, 6, 8, 2)
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)
            self.plotItem.getAxis(side).setStyle(maxTickLevel=1)
            if label:
                self.plotItem.setLabel(side, label)
        if legend:
            self.plotItem.addLegend(offset=(-4, 4), verSpacing=-6, labelTextSize="8pt")
        self.setMinimumSize(120, 60)
        self._restyle()

    def _restyle(self) -> None:
        colours = theme.current()
        self.setBackground(colours.base)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setPen(colours.line)
            self.plotItem.getAxis(side).setTextPen(colours.muted)
        if legend := self.plotItem.legend:
            legend.setBrush(theme.faded(colours.base, 0.8))
            legend.setLabelTextColor(colours.text)
            for _, label in legend.items:
                label.setText(label.text)

    def to_data(self, pixel: QPointF) -> tuple[float, float]:
        point = self.box.mapSceneToView(self.mapToScene(pixel.toPoint()))
        return point.x(), point.y()

    def to_pixel(self, x: float, y: float) -> QPointF:
        return QPointF(self.mapFromScene(self.box.mapViewToScene(QPointF(x, y))))

    def nearest(self, pixel: QPointF, x: Floats, y: Floats) -> int | None:
        """The index of the point under the mouse."""
        if not len(x):
            return None
        (at_x, at_y), (width, height) = self.to_data(pixel), self.box.viewPixelSize()
        squares = ((x - at_x) / width) ** 2 + ((y - at_y) / height) ** 2
        index = int(np.argmin(squares))
        return index if squares[index] <= PICK_RADIUS**2 else None

    def say(self, text: str) -> None:
        """Show `text` in place of the plot; "" shows the plot."""
        self.empty_text = text
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.empty_text:
            super().paintEvent(event)
            return
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().base))
            painter.setPen(QColor(theme.current().muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(QRectF(self.rect()).adjusted(24, 0, -24, 0), flags, self.empty_text)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "box" in vars(self):
            self._restyle()
        super().changeEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """One that does not zoom leaves the wheel to the panel that it is in."""
        if any(self.box.mouseEnabled()):
            super().wheelEvent(event)
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._clicks.press(event)
        if event.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._clicks.release(event) and not self.empty_text:
            self.clicked.emit(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._clicks.move(event)
        super().mouseMoveEvent(event)
        if event.buttons() == Qt.MouseButton.NoButton and not self.empty_text:
            self.hovered.emit(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._clicks.press(None)
        self.fit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.menu_opening.emit(menu, QPointF(event.pos()))
        menu.addSeparator()
        menu.addAction("Fit", lambda: self.fit())
        menu.addAction("Save as a picture…", lambda: save_picture(self))
        menu.addAction("Save as CSV…", lambda: save_numbers(self))
        menu.popup(event.globalPos())
