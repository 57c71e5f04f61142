"""Makes Qt's actions and menus from the declarations, and keeps them enabled as the session changes."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QMenu

from gtoc5_gui import theme
from gtoc5_gui.actions import menus
from gtoc5_gui.actions.action import Action
from gtoc5_gui.commands import Commands
from gtoc5_gui.shortcuts import sequences, shortcut_text
from gtoc5_gui.widgets.basics import tooltip

# A Mac moves these to the application's menu. Left to itself, Qt would guess at others by their titles.
_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}


class Menus:
    def __init__(self, window: QMainWindow, commands: Commands) -> None:
        self.commands = commands
        self.actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        self._declared: list[Action] = []
        for path, entries in menus().items():
            top, _, sub = path.partition("/")
            if top not in self.menus:
                self.menus[top] = window.menuBar().addMenu(top)
            menu = self.menus[top].addMenu(sub) if sub.strip() else self.menus[top]
            menu.setToolTipsVisible(True)
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self._make(window, entry))
        self.recent = QMenu("Open &recent", window)
        self.recent.aboutToShow.connect(self._fill_recent)
        self.menus["&File"].insertMenu(self.actions["save"], self.recent)
        session, builder = commands.session, commands.builder
        for signal in (
            session.editor.changed,
            session.selection.changed,
            session.runner.changed,
            session.results.changed,
            session.results.shown,
            session.reach.changed,
            session.runs.changed,
            builder.changed,
            builder.porkchop_changed,
        ):
            signal.connect(self.refresh)
        self.restyle()

    def _make(self, window: QMainWindow, declared: Action) -> QAction:
        action = self.actions[declared.name] = QAction(declared.title, window)
        action.setShortcuts(sequences(declared.shortcut))
        action.setMenuRole(_ROLES.get(declared.name, QAction.MenuRole.NoRole))
        action.setCheckable(declared.checked is not None)
        action.setIconText(declared.short)
        keys = f" ({shortcut_text(declared.shortcut)})" if declared.shortcut else ""
        action.setToolTip(tooltip((declared.help or declared.title.replace("&", "")) + keys))
        action.triggered.connect(partial(self._run, declared))
        self._declared.append(declared)
        return action

    def _run(self, declared: Action, checked: bool = False) -> None:
        if isinstance(field := QApplication.focusWidget(), QLineEdit) and field.isModified():
            field.editingFinished.emit()  # a toolbar or a shortcut takes no focus from it
        self.commands.session.log.moved_on.emit()
        declared.run(self.commands)
        self.refresh()

    def refresh(self) -> None:
        for declared in self._declared:
            action = self.actions[declared.name]
            action.setEnabled(bool(declared.enabled(self.commands)))
            if declared.short_now:
                action.setIconText(declared.short_now(self.commands))
            if declared.checked:
                action.setChecked(bool(declared.checked(self.commands)))
        history = self.commands.session.editor.history
        for name, steps in (("undo", history.done), ("redo", history.undone)):
            what = f": {steps[-1].title.replace('&', '&&')}" if steps else ""
            self.actions[name].setText(f"&{name.capitalize()}{what}")

    def restyle(self) -> None:
        for declared in self._declared:
            if declared.icon:
                colour = theme.GREEN if declared.name == "run" else None
                self.actions[declared.name].setIcon(theme.icon(declared.icon, colour))
        self.refresh()

    def _open(self, path: Path) -> None:
        self.commands.open_paths([path])

    def _fill_recent(self) -> None:
        self.recent.clear()
        for path in self.commands.preferences.recent:
            self.recent.addAction(str(path).replace("&", "&&"), partial(self._open, path))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)
