"""The window that holds the paper's studies."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTabWidget, QWidget

from gtoc5_gui.panels.banner import Banner
from gtoc5_gui.panels.run_picker import RunPicker
from gtoc5_gui.panels.status import RunStatus
from gtoc5_gui.pictures.saving import save_picture
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import action_button, button, column, row


class StudyWindow(QWidget):
    def __init__(self, parent: QWidget, session: Session, actions: Mapping[str, QAction]) -> None:
        from gtoc5_gui.studies import STUDIES  # not needed to open the main window

        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Paper studies: Izzo et al. (2014)")
        self.tabs = QTabWidget()
        for study in STUDIES:
            self.tabs.addTab(study(session), study.title)
        controls = [actions[name] for name in ("pause", "resume", "stop")]
        self.addActions(controls)
        self.picture = button(
            "Picture…", "Save this study as a picture.", lambda: save_picture(self.tabs.currentWidget())
        )
        bottom = row(RunPicker(session), *map(action_button, controls), RunStatus(session), self.picture)
        bottom.setStretch(len(controls) + 1, 1)
        self.setLayout(column(self.tabs, bottom, margin=4))
        self.banner = Banner(session, self, over=self.tabs)
        self.resize(parent.size() * 0.86)
