"""The picture of the 3D view, its labels, and the mouse."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from engine.arrays import Floats
from engine.errors import UserError
from gtoc5_gui import theme
from gtoc5_gui.views.space.camera import Camera, Lens
from gtoc5_gui.views.space.close_up import close_up
from gtoc5_gui.views.space.overlay import Caption, Overlay
from gtoc5_gui.views.space.scene import Frame, Label, Scene, Subject, build_scene
from gtoc5_gui.widgets.basics import tooltip
from gtoc5_gui.widgets.clicks import Clicks
from gtoc5_gui.widgets.plot import PICK_RADIUS

_DEGREES_PER_PIXEL = 0.4


@dataclass(frozen=True, eq=False)
class Picture:
    subject: Subject
    scene: Scene
    lens: Lens
    image: QImage

    def paint(self, painter: QPainter, caption: Caption, labelled: bool) -> None:
        painter.drawImage(0, 0, self.image)
        Overlay(painter, self.subject, self.scene, self.lens).paint(caption, labelled)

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
            self._last = subject, (close_up if subject.frame is Frame.CLOSE_UP else build_scene)(subject)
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
        self._clicks, self._dragged = Clicks(), QPointF()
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

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Run it on the drawing thread."""
        return self._thread.submit(task)

    def drawn(self, subject: Subject, camera: Camera, width: int, height: int, pixel_ratio: float) -> Picture:
        """A picture of any size, from the GUI thread or the drawing thread."""
        draw = partial(self._studio.draw, subject, camera, width, height, pixel_ratio)
        return self.submit(draw).result() if threading.current_thread() is threading.main_thread() else draw()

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
            self.picture.paint(painter, self.caption, self.labelled)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._request()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._clicks.press(event)
        self._dragged = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._clicks.move(event)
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
        if self._clicks.release(event) and self.picture and (body := self.picture.body_at(event.position())):
            self.picked.emit(body)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.set_camera(self.camera.zoomed(1.0015 ** event.angleDelta().y()))
