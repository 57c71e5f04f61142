"""The latest alert. It floats over the 3D view: nothing moves under the pointer, and no figure is hidden."""

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QRectF, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from gtoc5_gui import theme
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert
from gtoc5_gui.widgets.basics import STRETCH, button, column, row, text_label

_LONGEST_ALERT = 600  # characters; the log has the rest
_LEAST_DIGITS, _MOST_DIGITS, _GAP = 52, 104, 8


class Banner(QFrame):
    """Shows the latest alert until it is dealt with. It never blocks the window."""

    def __init__(self, session: Session, window: QWidget, over: QWidget) -> None:
        super().__init__(window)
        self._over = over
        over.installEventFilter(self)
        window.installEventFilter(self)
        self.alert: Alert | None = None
        self.text = text_label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.offer = button("", "", self._accept)
        self.offer.setToolTip("")
        buttons = column(STRETCH, self.offer, button("Dismiss", "The log keeps this message.", self.dismiss))
        layout = row(self.text, buttons, margin=9)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        self._fade = QTimer(self, singleShot=True, interval=8000)
        self._fade.timeout.connect(self.dismiss)
        session.log.alerted.connect(self._show)
        session.editor.was_reset.connect(self.dismiss)
        session.log.moved_on.connect(self._outdate)
        session.runner.started.connect(lambda _: self.dismiss())

    def dismiss(self) -> None:
        self.alert = None
        self.hide()

    def _outdate(self) -> None:
        if self.alert and self.alert.warning:
            self.dismiss()

    def _show(self, alert: Alert) -> None:
        self.alert = alert
        self.update()
        self.text.setText(alert.text[:_LONGEST_ALERT] + ("…" if len(alert.text) > _LONGEST_ALERT else ""))
        self.offer.setText(alert.offer)
        self.offer.setVisible(bool(alert.offer))
        self._fade.stop()
        if not (alert.warning or alert.offer):
            self._fade.start()
        self.show()
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (
            QEvent.Type.Resize,
            QEvent.Type.Show,
            QEvent.Type.Hide,
            QEvent.Type.LayoutRequest,
        ):
            QTimer.singleShot(0, self, self._place)
        return False

    def _place(self) -> None:
        if self.alert:
            window, over = self.window(), self._over
            room = QRect(over.mapTo(window, QPoint()), over.size()) if over.isVisible() else window.rect()
            digit = self.fontMetrics().horizontalAdvance("0")
            width = min(_MOST_DIGITS * digit, max(room.width() - 2 * _GAP, _LEAST_DIGITS * digit))
            height = self.heightForWidth(width)
            top = room.bottom() - height - _GAP // 2 if over.isVisible() else _GAP
            self.setGeometry(max(0, room.right() - width - _GAP), max(0, top), width, height)
            self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Not by a style sheet: that would keep the text in the colours of the last theme."""
        colour = theme.VERMILION if self.alert and self.alert.warning else theme.BLUE
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colour), 1.5))
            for ground in (QColor(theme.current().base), theme.faded(colour, 0.16)):
                painter.setBrush(ground)
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 5, 5)

    def _accept(self) -> None:
        alert = self.alert
        self.dismiss()
        if alert and alert.accept:
            alert.accept()
