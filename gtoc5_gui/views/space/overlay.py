"""What is written over the 3D view: its caption, legend, scale and labels. It may run on any thread."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.problem.kinds import Kind, Site
from gtoc5_gui import theme
from gtoc5_gui.views.space.camera import Lens
from gtoc5_gui.views.space.close_up import B_PLANE, HYPERBOLA
from gtoc5_gui.views.space.scene import DELAYED_FLYBY, TURN, Dots, Frame, Scene, Subject, round_step

Caption = Sequence[tuple[str, str]]  # lines of text, with their colours
_MARGIN, _SCALE_PIXELS = 8, 90
_KEYED = (
    "thrust",
    "coast",
    "stay",
    "sketch",
    "compared",
    "spacecraft",
    *(kind.words.noun for kind in Kind if kind.site is not Site.START),
    DELAYED_FLYBY,
    HYPERBOLA,
    TURN,
    B_PLANE,
    "visited asteroid",
)
_ROOM_FOR_NAMES = 300  # the radius of the scene, in pixels


class Overlay:
    def __init__(self, painter: QPainter, subject: Subject, scene: Scene, lens: Lens) -> None:
        self._painter, self._subject, self._scene, self._lens = painter, subject, scene, lens

    def paint(self, caption: Caption, labelled: bool) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        taken, font = [self._paint_caption(caption)], self._painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self._painter.setFont(font)
        taken.append(self._paint_key())
        if labelled:
            self._paint_labels(taken)

    def _write(self, left: float, top: float, text: str, colour: str) -> QRectF:
        metrics = self._painter.fontMetrics()
        box = QRectF(left, top, metrics.horizontalAdvance(text) + 4, metrics.height())
        self._painter.fillRect(box, theme.faded(self._subject.colours.base, 0.7))
        self._painter.setPen(QColor(colour))
        self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        return box

    def _paint_caption(self, caption: Caption) -> QRectF:
        box = QRectF(_MARGIN, _MARGIN - 2, 0, 0)
        for text, colour in caption:
            text = self._painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, self._lens.width - 3 * _MARGIN
            )
            box = box.united(self._write(_MARGIN, box.bottom(), text, colour))
        return box

    def _paint_key(self) -> QRectF:
        """The legend and the scale, along the bottom."""
        colours, layers, metrics = self._subject.colours, self._scene.layers, self._painter.fontMetrics()
        top = line = self._lens.height - _MARGIN - metrics.height()
        left = float(_MARGIN)
        for name, layer in ((name, layers[name]) for name in _KEYED if name in layers):
            if left + metrics.horizontalAdvance(name) > self._lens.width - _SCALE_PIXELS - 4 * _MARGIN:
                left, line = _MARGIN, line - metrics.height()
            middle, dot = line + metrics.height() / 2, isinstance(layer, Dots)
            width = min(8, layer.size) if isinstance(layer, Dots) else 2.5
            self._painter.setPen(QPen(QColor(layer.colour), width, c=Qt.PenCapStyle.RoundCap))
            self._painter.drawLine(QPointF(left + 5.9 * dot, middle), QPointF(left + 10 - 4 * dot, middle))
            left = self._write(left + 12, line, name[0].upper() + name[1:], colours.muted).right() + 6
        in_km = self._subject.frame is Frame.TARGET and self._subject.leg is not None
        in_km |= self._subject.frame is Frame.CLOSE_UP
        per_au, unit = (self._subject.problem.scenario.constants.au_km, "km") if in_km else (1, "AU")
        length = round_step(_SCALE_PIXELS / self._lens.pixels_per_au * per_au)
        right, pixels = self._lens.width - _MARGIN, length / per_au * self._lens.pixels_per_au
        text = f"{length:,.10g} {unit}"
        self._write(right - metrics.horizontalAdvance(text) - 4, top - 4, text, colours.muted)
        bar = self._lens.height - _MARGIN
        corners = ((right - pixels, bar - 3), (right - pixels, bar), (right, bar), (right, bar - 3))
        self._painter.drawPolyline([QPointF(*corner) for corner in corners])
        return QRectF(0, line - 4, self._lens.width, self._lens.height)

    def _paint_labels(self, taken: list[QRectF]) -> None:
        """Each label takes the first free corner of its point, outwards first, or is left out."""
        metrics, whole = self._painter.fontMetrics(), QRectF(0, 0, self._lens.width, self._lens.height)
        small = self._lens.pixels_per_au * self._scene.radius_au < _ROOM_FOR_NAMES
        for layer in (self._scene.layers.get(name) for name in ("spacecraft", "earth", "sun")):
            for x, y in self._lens.project(layer.points) if layer else ():
                taken.append(QRectF(x - 5, y - 5, 10, 10))
        for label in self._scene.labels:
            x, y = self._lens.project(label.point)
            text = label.brief if small and label.brief else label.text
            width, height = metrics.horizontalAdvance(text) + 4, metrics.height()
            lefts = [x + 6, x - 6 - width][:: 1 if x >= whole.center().x() else -1]
            tops = [y + 2, y - 2 - height][:: 1 if y >= whole.center().y() else -1]
            if label.faint:
                lefts, tops = [x - width / 2], [y - height / 2]
            for box in (QRectF(left, top, width, height) for left in lefts for top in tops):
                if whole.contains(box) and not any(box.intersects(other) for other in taken):
                    taken.append(self._write(box.left(), box.top(), text, label.colour))
                    break
