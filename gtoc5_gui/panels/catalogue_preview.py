"""Shows what was read from a catalogue file, before the window takes it."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QTabWidget, QWidget

from gtoc5_gui import theme
from gtoc5_gui.state.imports import CatalogueLoad
from gtoc5_gui.state.signals import sentence
from gtoc5_gui.widgets.basics import column, text_label
from gtoc5_gui.widgets.colouring import column_title
from gtoc5_gui.widgets.table import RowTable

_ROWS_SHOWN = 200
_REJECTED_SHOWN = 5000
_HEADERS = ("Id", "Name", "Epoch (MJD)", "a (AU)", "e", "i (°)", "Ω (°)", "ω (°)", "M (°)")


class CataloguePreview(QDialog):
    def __init__(self, parent: QWidget, load: CatalogueLoad) -> None:
        super().__init__(parent)
        self.load = load
        self.setWindowTitle("Open a catalogue")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.summary, self.notes = text_label(bold=True), text_label()
        self.warnings = text_label()
        self.warnings.setStyleSheet(f"color: {theme.VERMILION}")
        self.warnings.hide()
        self.progress = QProgressBar(maximum=0)
        self.rows, self.left_out = RowTable(_HEADERS), RowTable(("Line", "Name", "Why it cannot be used"))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.rows, "Rows")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = self.buttons.addButton("Use this catalogue", QDialogButtonBox.ButtonRole.AcceptRole)
        self.use.setEnabled(False)
        self.setLayout(
            column(self.summary, self.progress, self.warnings, self.notes, self.tabs, self.buttons, margin=10)
        )
        self.resize(820, 480)
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._show_progress)
        self._timer.start()
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(lambda taken: load.accept() if taken else load.cancel())
        load.ended.connect(self._show_outcome)
        self._show_progress()

    def _show_progress(self) -> None:
        self.summary.setText(f"Reading {self.load.path.name}: {self.load.rows_read:,} rows so far")

    def _show_outcome(self) -> None:
        self._timer.stop()
        self.progress.hide()
        if (file := self.load.file) is None:
            self.summary.setText(f"{self.load.path.name} cannot be used")
            self.notes.setText(self.load.error)
            self.tabs.hide()
            self.use.hide()
            QTimer.singleShot(0, self, lambda: self.resize(self.width(), self.heightForWidth(self.width())))
            return
        catalogue = file.catalogue
        self.summary.setText(f"{self.load.path.name}: {file.summary}")
        self.warnings.setText("\n".join(f"Warning: {text}" for text in file.warnings))
        self.warnings.setVisible(bool(file.warnings))
        notes = (*file.notes, "Using it clears the marks and the draft; Undo brings them back")
        self.notes.setText(" ".join(map(sentence, notes)))
        shown = range(min(len(catalogue), _ROWS_SHOWN))
        self.rows.set_rows(
            (
                (
                    int(catalogue.ids[at]),
                    catalogue.names[at],
                    *catalogue.elements[at].tolist(),
                    *(catalogue.fact_text(key, at) for key in catalogue.facts),
                )
                for at in shown
            ),
            (*_HEADERS, *map(column_title, catalogue.facts)),
            whole_text=bool(catalogue.facts),
        )
        self.tabs.setTabText(0, "Rows" if len(shown) == len(catalogue) else f"First {len(shown)} rows")
        if count := len(file.rejected):
            self.left_out.set_rows(file.rejected[:_REJECTED_SHOWN], whole_text=True)
            some = f"first {_REJECTED_SHOWN:,} of " if count > _REJECTED_SHOWN else ""
            self.tabs.addTab(self.left_out, f"Rows left out ({some}{count:,})")
        self.use.setEnabled(True)
        self.use.setDefault(True)
