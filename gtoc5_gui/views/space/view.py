"""The 3D view with its controls."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QComboBox, QMenu

from engine.arrays import Integers
from engine.errors import UserError
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.film import Filming, FilmSize
from gtoc5_gui.state.session import Session
from gtoc5_gui.views.space.camera import TOP, Camera
from gtoc5_gui.views.space.canvas import Canvas
from gtoc5_gui.views.space.close_up import nearest_assist
from gtoc5_gui.views.space.scene import Frame, Subject
from gtoc5_gui.views.timeline import Timeline, leg_title
from gtoc5_gui.widgets import dialogs
from gtoc5_gui.widgets.basics import STRETCH, LazyView, button, column, icon_button, menu_button, row, tooltip
from gtoc5_gui.widgets.form_dialog import FormDialog

_MOST_IN_CLOUD = 10_000


def _thinned(rows: Integers) -> Integers:
    return rows[:: -(-len(rows) // _MOST_IN_CLOUD) or 1]


class SpaceView(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.canvas = Canvas()
        self.timeline = Timeline(session)
        self.frame = QComboBox()
        self.frame.addItems([each for each in Frame if each is not Frame.CLOSE_UP])
        self.frame.setMinimumWidth(90)
        self.frame.setToolTip(tooltip("The frame. Relative to the target, a self-fly-by shows its loop."))
        self.top = button("Top", "Look down on the ecliptic.", self._look_down)
        self.reset = button(
            "Reset", "Fit the view. Drag turns it, Shift-drag pans, the wheel zooms.", self._reset
        )
        self.parts: dict[str, QAction] = {}
        menu = QMenu(self)
        for name in ("Asteroid cloud", "Visited orbits", "Thrust arrows", "Labels", "Fade the other legs"):
            action = self.parts[name] = menu.addAction(name)
            action.setCheckable(True)
            action.setChecked(True)
            action.toggled.connect(self.invalidate)
        parts = menu_button("Show", menu)
        layout = column(
            row(self.frame, STRETCH, parts, self.top, self.reset, icon_button(actions["enlarge_3d"])),
            self.canvas,
            self.timeline,
            margin=2,
        )
        self.setLayout(layout)

        self._rows: tuple[Integers, Integers] | None = None
        self._cloud_note = ""
        self._subject: Subject | None = None
        self._pictures = [actions[name] for name in ("picture_3d", "picture_flight")]
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.canvas.customContextMenuRequested.connect(self._open_menu)
        self.canvas.picked.connect(lambda body: session.selection.select([body]))
        self.frame.currentIndexChanged.connect(self._on_frame)
        session.clock.focused.connect(self._refit)
        session.clock.moved.connect(self.invalidate)
        session.trust.changed.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)
        for signal in (session.editor.changed, session.selection.changed, session.selection.filter_changed):
            signal.connect(self._on_asteroids)

    def redraw(self) -> None:
        session, clock, result = self.session, self.session.clock, self.session.results.current
        if self._rows is None:
            index = session.document.asteroids
            passing = np.flatnonzero(session.selection.passing())
            self._rows = _thinned(passing), _thinned(index.rows_of(session.selection.bodies))
            self._cloud_note = f"{len(self._rows[0]):,} of {len(index.catalogue):,} asteroids"
        cloud, selected = self._rows
        frame = self._offer_close_up(bool(result and result.assists))
        subject = Subject(
            session.problem,
            result,
            session.results.compared[: len(theme.COMPARED)],
            frame,
            clock.leg if result and frame is Frame.TARGET else clock.focus,
            clock.mjd if result else session.document.scenario.mission.earliest_launch_mjd,
            cloud if self.parts["Asteroid cloud"].isChecked() else cloud[:0],
            selected,
            self.parts["Visited orbits"].isChecked(),
            self.parts["Thrust arrows"].isChecked(),
            theme.current(),
            self.parts["Fade the other legs"].isChecked(),
        )
        self._subject = subject
        self.canvas.caption = self._caption(subject)
        self.canvas.labelled = self.parts["Labels"].isChecked()
        self.canvas.show_subject(subject)

    def _offer_close_up(self, offered: bool) -> Frame:
        """It is in the list only for a flown tour with assists. Returns the frame that is chosen."""
        place = self.frame.findText(Frame.CLOSE_UP)
        with QSignalBlocker(self.frame):
            if offered and place < 0:
                self.frame.addItem(Frame.CLOSE_UP)
            elif not offered and place >= 0:
                if self.frame.currentIndex() == place:
                    self.frame.setCurrentIndex(0)
                    self.canvas.camera = Camera()
                self.frame.removeItem(place)
        return Frame(self.frame.currentText())

    def show_close_up(self) -> None:
        self.bring_up_to_date()
        self.frame.setCurrentText(Frame.CLOSE_UP)

    def figure(self) -> Figure:
        """A still picture has no leg being flown, and so fades none."""
        return self._figures(fading=False)(self.session.clock.mjd if self.session.results.current else None)

    def save_flight(self) -> None:
        """From the camera's present place, over the leg in focus or the whole tour."""
        figure_at, window = self._figures(), self.window()
        dialog = FormDialog(window, "Save the flight", "An animated GIF of the 3D view.", FilmSize(), "Save…")

        def save() -> None:
            if path := dialogs.ask_save_path(window, "Save the flight", "flight.gif", "GIF films (*.gif)"):
                Filming(window, self.session, figure_at, self.canvas.submit, dialog.form.value, path)

        dialog.accepted.connect(save)
        dialog.open()

    def _figures(self, fading: bool = True) -> Callable[[float | None], Figure]:
        """What makes the figure of any date, of the view as it is now."""
        self.bring_up_to_date()
        canvas, camera, labelled, now = self.canvas, self.canvas.camera, self.canvas.labelled, self._subject
        if canvas.unavailable or now is None:
            raise UserError(canvas.unavailable or "the 3D view is not ready")
        (title, _), *state = self._caption(now)

        def figure_at(mjd: float | None) -> Figure:
            subject, parts = (
                replace(now, mjd=mjd or now.mjd, fading=fading and now.fading),
                [f"Frame: {now.frame[0].lower()}{now.frame[1:]}"],
            )
            if result := now.result:
                leg = int(result.flight.leg[result.flight.sample_at(subject.mjd)])
                day = f"{self.session.dates.text(subject.mjd)}, day {subject.mjd - result.flight.mjd[0]:.0f}"
                parts = [result.scenario_title, *parts, day]
                parts += [leg_title(result, now.leg or leg)] if fading or now.leg is not None else []

            def paint(painter: QPainter, body: QRectF, zoomed: bool) -> None:
                seen = camera if zoomed else Camera(camera.azimuth_deg, camera.elevation_deg)
                size = round(body.width()), round(body.height()), painter.device().devicePixelRatioF()
                painter.translate(body.topLeft())
                canvas.drawn(subject, seen, *size).paint(painter, state, labelled)

            return Figure("3d-view", title, " · ".join(parts), paint, (), (1100, 850), is_vector=False)

        return figure_at

    def _caption(self, subject: Subject) -> list[tuple[str, str]]:
        colours, result = subject.colours, subject.result
        if result is None:
            lines = [(f"{self._cloud_note} on {self.session.dates.text(subject.mjd)}", colours.muted)]
            if subject.problem.bodies.real:
                lines.append(
                    ("The cloud is sketched on fixed ellipses; selected asteroids are exact", colours.muted)
                )
            return lines
        lines = [(result.summary, colours.text)]
        if result.flight.is_sketch:
            lines.append(("Estimate: the path is a sketch, not a flown trajectory", colours.muted))
        else:
            passed = result.status == "verified"
            verified = "Verified in the real sky" if result.problem.bodies.real else "Verified"
            lines.append(
                (verified if passed else "Not passed by the verifier", theme.STATES[result.tour.state])
            )
        if count := len(self.session.trust.warnings):
            lines.append((f"⚠ {count} warning{'s' * (count > 1)}: see Trust", theme.VERMILION))
        lines += [
            (each.title, colour) for each, colour in zip(subject.compared, theme.COMPARED, strict=False)
        ]
        if subject.frame is Frame.CLOSE_UP:
            assist = nearest_assist(result, subject.mjd)
            figures = f"v∞ {assist.speed_km_s:.3f} km/s, turned {assist.turn_deg:.1f}°"
            lines.append(
                (f"{assist.planet}, {self.session.dates.text(assist.mjd)}: {figures}", colours.muted)
            )
        if subject.frame is Frame.TARGET and subject.leg is not None:
            target = result.problem.catalogue.label(result.tour.itinerary.events[subject.leg + 1].body)
            lines.append((f"Leg {subject.leg + 1}, as seen from {target}", colours.muted))
        return lines

    def _on_asteroids(self) -> None:
        self._rows = None
        self.invalidate()

    def _on_frame(self) -> None:
        """A close-up is seen face on, and what follows it as usual."""
        if self.frame.currentText() == Frame.CLOSE_UP:
            self.canvas.camera = Camera(*TOP)
        elif self._subject and self._subject.frame is Frame.CLOSE_UP:
            self.canvas.camera = Camera()
        self._refit()

    def _refit(self) -> None:
        self.canvas.camera = Camera(self.canvas.camera.azimuth_deg, self.canvas.camera.elevation_deg)
        self.invalidate()

    def _look_down(self) -> None:
        self.canvas.set_camera(replace(self.canvas.camera, azimuth_deg=TOP[0], elevation_deg=TOP[1]))

    def _reset(self) -> None:
        self.canvas.set_camera(Camera())

    def _open_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(list(self.parts.values()))
        menu.addSeparator()
        menu.addActions(self._pictures)
        menu.popup(self.canvas.mapToGlobal(at))
