"""Opens the window, prints whether its toolbar and its progress can be seen, and quits."""

import sys

from PySide6.QtCore import QPoint, QRect, QTimer
from PySide6.QtWidgets import QApplication

from gtoc5_gui.app import open_window


def look():
    screen = window.screen().availableGeometry()
    parts = window.menuBar(), window.buttons["run"], window.buttons["studies"], window.charts, window.status
    places = [QRect(part.mapToGlobal(QPoint()), part.size()) for part in parts]
    apart = not any(one.intersects(other) for at, one in enumerate(places) for other in places[:at])
    seen = all(part.isVisible() for part in parts) and all(map(screen.contains, places))
    print("usable" if apart and seen and window.charts.width() > 400 else places)
    window.close()


if __name__ == "__main__":
    application = QApplication([])
    with open_window() as window:
        window.show()
        if "maximise" in sys.argv:
            window.setGeometry(window.screen().geometry())  # as a window manager would
            window.showMaximized()
        QTimer.singleShot(1000, look)
        application.exec()
