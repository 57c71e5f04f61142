"""What an empty window offers: the jobs, by name."""

import os
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QPushButton

from engine.formats.project import SUFFIX
from gtoc5_gui.actions.files import JOBS
from gtoc5_gui.commands import Commands
from gtoc5_gui.widgets.basics import STRETCH, LazyView, column, holding, row, scrolling, text_label, tooltip

_MOST_RECENT, _NAME_DIGITS = 3, 15
_OTHERS = {"example_0": "Open an example", "new_draft": "Build by hand", "open": "Open a file…"}


class Welcome(LazyView):
    def __init__(self, actions: Mapping[str, QAction], commands: Commands) -> None:
        super().__init__()
        self._commands, self._paths = commands, list[Path]()
        self.recent = [QPushButton() for _ in range(_MOST_RECENT)]
        for place, each in enumerate(self.recent):
            each.clicked.connect(lambda _=False, place=place: commands.open_paths([self._paths[place]]))
        self._recent_row = holding(row(text_label("Recent:", muted=True, wrap=False), *self.recent, STRETCH))
        commands.storage.changed.connect(self.invalidate)
        title = text_label("What would you like to do?", bold=True)
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 1.35)
        title.setFont(font)
        titles = {job.name: job.title.replace("&", "") for job in JOBS} | _OTHERS
        self.buttons = {name: QPushButton(text) for name, text in titles.items()}
        for name, button in self.buttons.items():
            button.clicked.connect(actions[name].trigger)
            button.setMinimumHeight(0 if name in _OTHERS else 32)
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(8)
        grid.setColumnStretch(1, 1)
        for line, job in enumerate(JOBS):
            grid.addWidget(self.buttons[job.name], line, 0)
            grid.addWidget(text_label(job.help, muted=True), line, 1)
        others = row(
            text_label("Or:", muted=True, wrap=False), *(self.buttons[name] for name in _OTHERS), STRETCH
        )
        layout = column(STRETCH, title, self._recent_row, grid, others, STRETCH, margin=14)
        layout.setSpacing(10)
        self.setLayout(column(scrolling(layout)))

    def redraw(self) -> None:
        projects = (
            path
            for path in self._commands.preferences.recent
            if path.suffix == SUFFIX and os.path.isfile(path)
        )
        self._paths, metrics = list(projects)[:_MOST_RECENT], self.fontMetrics()
        for each, path in zip_longest(self.recent, self._paths):
            each.setVisible(path is not None)
            if path:
                name = metrics.elidedText(
                    path.stem, Qt.TextElideMode.ElideMiddle, metrics.horizontalAdvance("0" * _NAME_DIGITS)
                )
                each.setText(name.replace("&", "&&"))
                each.setToolTip(tooltip(str(path)))
        self._recent_row.setVisible(bool(self._paths))
