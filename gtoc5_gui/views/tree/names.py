"""Asteroid names beside the tree's nodes. A name that would touch another is moved, or else left out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from gtoc5_gui import theme
from gtoc5_gui.widgets.plot import ViewFilling

_MOST_IN_VIEW = 700  # of the unmarked
_COLUMN_LINES = 4  # the width of a column, in lines of text, from which they are drawn
_AIR = 5  # between two names
_TIERS = 3  # above and below a marked node


class Name(NamedTuple):
    x: float
    y: float
    text: str
    colour: str | None = None


def _touch(one: QRectF, other: QRectF) -> bool:
    return one.adjusted(-_AIR, 0.5, _AIR, -0.5).intersects(other)


class Names(ViewFilling):
    """Always those of the marked paths, and the rest once there is room."""

    def __init__(self) -> None:
        super().__init__()
        self.marked: Sequence[Name] = ()
        self.rest: Sequence[Name] = ()
        self.drawn: list[tuple[str, QRectF]] = []

    def paint(self, painter: QPainter, *_: Any) -> None:
        view, transform, font = self.viewRect().normalized(), painter.transform(), painter.font()
        bounds, colours = transform.mapRect(view), theme.current()
        font.setPointSizeF(font.pointSizeF() * 0.85)
        painter.resetTransform()
        painter.setFont(font)
        metrics, self.drawn = painter.fontMetrics(), []
        height, roomy = metrics.height(), transform.m11() > _COLUMN_LINES * metrics.height()
        rest = [name for name in self.rest if view.contains(name.x, name.y)] if roomy else []
        names = [(name, True) for name in self.marked if view.contains(name.x, name.y)]
        for name, marked in names + [(name, False) for name in rest if len(rest) <= _MOST_IN_VIEW]:
            at, width = transform.map(QPointF(name.x, name.y)), metrics.horizontalAdvance(name.text) + 4
            boxes = [QRectF(at.x() + 5, at.y() - height / 2, width, height)]
            if marked:
                left = max(bounds.left(), min(at.x() - width / 2, bounds.right() - width))
                tops = (
                    top for tier in range(_TIERS) for top in (-5 - (tier + 1) * height, 5 + tier * height)
                )
                boxes = [QRectF(left, at.y() + top, width, height) for top in tops]
            free = (box for box in boxes if not any(_touch(box, other) for _, other in self.drawn))
            if (box := next(free, None)) is None or not bounds.contains(box):
                continue
            self.drawn.append((name.text, box))
            painter.fillRect(box, theme.faded(colours.base, 0.85))
            if abs(box.center().y() - at.y()) > height:
                painter.setPen(theme.faded(colours.muted, 0.6))
                painter.drawLine(at, QPointF(at.x(), min(max(at.y(), box.top()), box.bottom())))
            painter.setPen(QColor(name.colour or (colours.text if marked else colours.muted)))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name.text)
