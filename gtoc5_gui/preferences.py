"""What the window remembers from one start to the next."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from engine.system import user_folder

_MOST_RECENT = 10


class Preferences:
    def __init__(self) -> None:
        self._settings = QSettings(str(user_folder("config") / "window.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Any) -> Any:
        """The stored value, in the type of `default`."""
        try:
            return self._settings.value(key, default, type(default)) or type(default)()
        except (TypeError, ValueError):
            return default

    def set(self, key: str, value: Any) -> None:
        self._settings.setValue(key, value)
        self._settings.sync()

    @property
    def recent(self) -> list[Path]:
        return [Path(str(each)) for each in self.get("recent", [])]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.set("recent", [str(each) for each in paths][:_MOST_RECENT])
