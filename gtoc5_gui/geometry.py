"""Where the window opens: as it was left, but never beyond the screen that there is now."""

from PySide6.QtCore import QByteArray, QMargins, QRect, QSize, Qt
from PySide6.QtWidgets import QWidget

_FRAME = QMargins(4, 40, 4, 6)  # what a window manager may add; it tells only once the window is shown
_LARGEST_FIRST_SIZE = QSize(1920, 1080)


def restore_within_screen(window: QWidget, geometry: QByteArray, last_size: QSize) -> tuple[bool, bool]:
    """Leaves the window in its normal state. Returns whether it was maximised, and whether it has less room
    than its panels were laid out for.
    """
    restored = window.restoreGeometry(geometry)
    maximised = bool(
        window.windowState() & (Qt.WindowState.WindowMaximized | Qt.WindowState.WindowFullScreen)
    )
    window.setWindowState(Qt.WindowState.WindowNoState)
    screen = window.screen().availableGeometry()
    room = screen.marginsRemoved(_FRAME)
    place = window.geometry() if restored and not maximised else QRect(room.topLeft(), _LARGEST_FIRST_SIZE)
    place.setSize(place.size().boundedTo(room.size()))
    place.moveLeft(max(room.left(), min(place.left(), room.right() + 1 - place.width())))
    place.moveTop(max(room.top(), min(place.top(), room.bottom() + 1 - place.height())))
    window.setGeometry(place)
    fits = last_size.isValid() and last_size.boundedTo(screen.size()) == last_size
    return maximised, not fits
