"""Tells a click from a drag."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

_STILL_PIXELS = 5


class Clicks:
    """A drag that ends where it began, such as a lasso, is still a drag."""

    def __init__(self) -> None:
        self._pressed: QPointF | None = None

    def press(self, event: QMouseEvent | None) -> None:
        """None is a press that cannot end as a click."""
        self._pressed = event.position() if event else None

    def move(self, event: QMouseEvent) -> None:
        if (
            self._pressed is not None
            and (event.position() - self._pressed).manhattanLength() >= _STILL_PIXELS
        ):
            self._pressed = None

    def release(self, event: QMouseEvent) -> bool:
        """Whether it ends a left click."""
        self.move(event)
        still, self._pressed = self._pressed is not None, None
        return still and event.button() == Qt.MouseButton.LeftButton
