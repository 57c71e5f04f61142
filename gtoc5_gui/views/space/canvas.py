"""The picture of the 3D view, its labels, and the mouse."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from engine.arrays import Floats
from engine.errors import UserError
from gtoc5_gui import theme
from gtoc5_gui.views.space.camera import Camera, Lens
from gtoc5_gui.views.space.scene import Dots, Frame, Label, Scene, Subject, build_scene, round_step
from gtoc5_gui.widgets.basics import tooltip
from gtoc5_gui.widgets.plot import PICK_RADIUS

_DEGREES_PER_PIXEL = 0.4
_MARGIN, _SCALE_PIXELS = 8, 90
_KEYED = (
    "thrust",
    "coast",
    "stay",
    "sketch",
    "compared",
    "spacecraft",
    "rendezvous",
    "fly-by",
    "delayed fly-by",
    "return",
    "visited asteroid",
)
_ROOM_FOR_NAMES = 300  # the radius of the scene, in pixels


@dataclass(frozen=True, eq=False)
class Picture:
    subject: Subject
    scene: Scene
    lens: Lens
    image: QImage

    def body_at(self, pixel: QPointF) -> int | None:
        """The asteroid of the event under the mouse, or else the nearest of the cloud."""
        result = self.subject.result
        native = result is not None and result.problem.catalogue is self.subject.problem.catalogue
        if native and (label := self.event_at(pixel)):
            return label.body
        index = self._nearest(self.scene.body_points, pixel)
        return None if index is None else int(self.scene.bodies[index])

    def event_at(self, pixel: QPointF) -> Label | None:
        events = [label for label in self.scene.labels if label.body is not None]
        index = self._nearest(np.array([label.point for label in events]), pixel)
        return None if index is None else events[index]

    def _nearest(self, points: Floats, pixel: QPointF) -> int | None:
        if not len(points):
            return None
        distances = np.hypot(*(self.lens.project(points) - [pixel.x(), pixel.y()]).T)
        return int(distances.argmin()) if distances.min() <= PICK_RADIUS else None


class _Studio:
    """What lives on the drawing thread."""

    def __init__(self) -> None:
        self._renderer: Any = None
        self._last: tuple[Subject, Scene] | None = None

    def draw(self, subject: Subject, camera: Camera, width: int, height: int, pixel_ratio: float) -> Picture:
        if self._renderer is None:
            try:
                from gtoc5_gui.views.space.renderer import Renderer
            except ImportError as error:
                raise UserError(f"The 3D view cannot load VTK: {error}. Everything else works.") from error
            self._renderer = Renderer()
        if self._last is None or self._last[0] is not subject:
            self._last = subject, build_scene(subject)
        scene = self._last[1]
        lens = camera.lens(scene.centre, scene.radius_au, width, height)
        pixels = self._renderer.draw(scene, lens, subject.colours.base, pixel_ratio)
        image = QImage(
            pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], QImage.Format.Format_RGB888
        )
        image = image.convertToFormat(QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(pixel_ratio)
        return Picture(subject, scene, lens, image)

    def close(self) -> None:
        if self._renderer:
            self._renderer.close()
        self._renderer = None


class Canvas(QWidget):
    """Drag turns it, a middle or Shift drag pans, the wheel zooms, and a click picks an asteroid."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.camera = Camera()
        self.picture: Picture | None = None
        self.unavailable = ""  # why nothing can be drawn
        self.caption: list[tuple[str, str]] = []  # lines of text, with their colours
        self.labelled = True
        self._subject: Subject | None = None
        self._stale = self._closed = False
        self._drawing: Future[Picture] | None = None
        self._studio = _Studio()
        self._thread = ThreadPoolExecutor(1, "vtk")
        self._timer = QTimer(self, interval=8)
        self._timer.timeout.connect(self._collect)
        self._pressed = self._dragged = QPointF()
        self.setMinimumSize(200, 100)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def settled(self) -> bool:
        """Whether the picture is that of the last request."""
        return self._drawing is None

    def show_subject(self, subject: Subject) -> None:
        self._subject = subject
        self._request()

    def set_camera(self, camera: Camera) -> None:
        self.camera = camera
        self._request()

    def name_at(self, pixel: QPointF) -> str:
        if picture := self.picture:
            if label := picture.event_at(pixel):
                return label.text
            if body := picture.body_at(pixel):
                return f"{picture.subject.problem.catalogue.label(body)} (id {body})"
        return ""

    def shut_down(self) -> None:
        """OpenGL must be let go before exit, on the thread that took it."""
        if not self._closed:
            self._closed = True
            self._timer.stop()
            self._thread.submit(self._studio.close)
            self._thread.shutdown()

    def _request(self) -> None:
        self._stale = True
        if self._subject and not (self._drawing or self.unavailable or self._closed):
            self._stale = False
            size = self.width(), self.height(), self.devicePixelRatioF()
            self._drawing = self._thread.submit(self._studio.draw, self._subject, self.camera, *size)
            self._timer.start()

    def _collect(self) -> None:
        if self._drawing and self._drawing.done():
            drawing, self._drawing = self._drawing, None
            self._timer.stop()
            try:
                self.picture = drawing.result()
            except UserError as error:
                self.unavailable = str(error)
            self.update()
            if self._stale:
                self._request()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.base))
            if self.picture is None:
                painter.setPen(QColor(colours.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(
                    self.rect().adjusted(24, 0, -24, 0), flags, self.unavailable or "Loading the 3D view…"
                )
                return
            painter.drawImage(0, 0, self.picture.image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            taken, font = [self._paint_caption(painter)], painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.9)
            painter.setFont(font)
            taken.append(self._paint_key(painter, self.picture))
            if self.labelled:
                self._paint_labels(painter, self.picture, taken)

    def _write(self, painter: QPainter, left: float, top: float, text: str, colour: str) -> QRectF:
        metrics = painter.fontMetrics()
        box = QRectF(left, top, metrics.horizontalAdvance(text) + 4, metrics.height())
        painter.fillRect(box, theme.faded(theme.current().base, 0.7))
        painter.setPen(QColor(colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        return box

    def _paint_caption(self, painter: QPainter) -> QRectF:
        box = QRectF(_MARGIN, _MARGIN - 2, 0, 0)
        for text, colour in self.caption:
            text = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, self.width() - 3 * _MARGIN
            )
            box = box.united(self._write(painter, _MARGIN, box.bottom(), text, colour))
        return box

    def _paint_key(self, painter: QPainter, picture: Picture) -> QRectF:
        """The legend and the scale, along the bottom."""
        colours, layers, metrics = picture.subject.colours, picture.scene.layers, painter.fontMetrics()
        top = line = self.height() - _MARGIN - metrics.height()
        left = float(_MARGIN)
        for name, layer in ((name, layers[name]) for name in _KEYED if name in layers):
            if left + metrics.horizontalAdvance(name) > self.width() - _SCALE_PIXELS - 4 * _MARGIN:
                left, line = _MARGIN, line - metrics.height()
            middle, dot = line + metrics.height() / 2, isinstance(layer, Dots)
            width = min(8, layer.size) if isinstance(layer, Dots) else 2.5
            painter.setPen(QPen(QColor(layer.colour), width, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(left + 5.9 * dot, middle), QPointF(left + 10 - 4 * dot, middle))
            left = self._write(painter, left + 12, line, name.capitalize(), colours.muted).right() + 6
        in_km = picture.subject.frame is Frame.TARGET and picture.subject.leg is not None
        per_au, unit = (picture.subject.problem.scenario.physics.au_km, "km") if in_km else (1, "AU")
        length = round_step(_SCALE_PIXELS / picture.lens.pixels_per_au * per_au)
        right, pixels = self.width() - _MARGIN, length / per_au * picture.lens.pixels_per_au
        text = f"{length:,.10g} {unit}"
        self._write(painter, right - metrics.horizontalAdvance(text) - 4, top - 4, text, colours.muted)
        bar = self.height() - _MARGIN
        corners = ((right - pixels, bar - 3), (right - pixels, bar), (right, bar), (right, bar - 3))
        painter.drawPolyline([QPointF(*corner) for corner in corners])
        return QRectF(0, line - 4, self.width(), self.height())

    def _paint_labels(self, painter: QPainter, picture: Picture, taken: list[QRectF]) -> None:
        """Each label takes the first free corner of its point, outwards first, or is left out."""
        metrics, whole = painter.fontMetrics(), QRectF(self.rect())
        small = picture.lens.pixels_per_au * picture.scene.radius_au < _ROOM_FOR_NAMES
        for label in picture.scene.labels:
            x, y = picture.lens.project(label.point)
            text = label.brief if small and label.brief else label.text
            width, height = metrics.horizontalAdvance(text) + 4, metrics.height()
            lefts = [x + 6, x - 6 - width][:: 1 if x >= whole.center().x() else -1]
            tops = [y + 2, y - 2 - height][:: 1 if y >= whole.center().y() else -1]
            if label.faint:
                lefts, tops = [x - width / 2], [y - height / 2]
            for box in (QRectF(left, top, width, height) for left in lefts for top in tops):
                if whole.contains(box) and not any(box.intersects(other) for other in taken):
                    taken.append(self._write(painter, box.left(), box.top(), text, label.colour))
                    break

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._request()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._dragged = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step, self._dragged = event.position() - self._dragged, event.position()
        if event.buttons() == Qt.MouseButton.NoButton:
            text = self.name_at(event.position())
            QToolTip.showText(event.globalPosition().toPoint(), text and tooltip(text), self)
        elif (
            event.buttons() & Qt.MouseButton.MiddleButton
            or event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            self.set_camera(self.camera.panned(step.x(), step.y(), self.width(), self.height()))
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self.set_camera(self.camera.turned(step.x() * _DEGREES_PER_PIXEL, step.y() * _DEGREES_PER_PIXEL))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, picture = event.position(), self.picture
        clicked = event.button() == Qt.MouseButton.LeftButton and (at - self._pressed).manhattanLength() < 5
        if clicked and picture and (body := picture.body_at(at)):
            self.picked.emit(body)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.set_camera(self.camera.zoomed(1.0015 ** event.angleDelta().y()))
