"""What an empty window offers: the jobs, by name."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from gtoc5_gui.actions import JOBS
from gtoc5_gui.widgets.basics import STRETCH, column, row, scrolling, text_label

_OTHERS = {"example_0": "Open an example", "new_draft": "Build by hand", "open": "Open a file…"}


class Welcome(QWidget):
    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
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
        grid.setSpacing(12)
        grid.setColumnStretch(1, 1)
        for line, job in enumerate(JOBS):
            grid.addWidget(self.buttons[job.name], line, 0)
            grid.addWidget(text_label(job.help, muted=True), line, 1)
        others = row(
            text_label("Or:", muted=True, wrap=False), *(self.buttons[name] for name in _OTHERS), STRETCH
        )
        layout = column(STRETCH, title, grid, others, STRETCH, margin=14)
        layout.setSpacing(14)
        self.setLayout(column(scrolling(layout)))
