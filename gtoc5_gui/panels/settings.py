"""The forms of the search."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QSpinBox, QWidget

from engine.methods.registry import SEARCHES
from engine.service.capacity import default_worker_count
from gtoc5_gui.preferences import Preferences
from gtoc5_gui.state.document import Budget
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.basics import (
    STRETCH,
    column,
    named,
    scrolling,
    text_label,
    tooltip,
)
from gtoc5_gui.widgets.form import ParameterForm

_MOST_WORKERS = 256


class SearchPanel(QWidget):
    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session, self._preferences = session, preferences
        self.summary = text_label(muted=True)
        self.budget = ParameterForm(session.document.budget, "Run", Budget())
        self.budget.edited.connect(
            lambda budget: session.editor.edit("Change the time limit or seed", budget=budget)
        )
        self.forms = {
            key: ParameterForm(session.editor.settings_for(key), method.title, method.reference)
            for key, method in SEARCHES.items()
        }
        for key, form in self.forms.items():
            form.edited.connect(lambda settings, key=key: session.editor.set_settings(key, settings))
        self.cluster = QLineEdit(
            session.runner.cluster, placeholderText="Empty: this computer's cores", clearButtonEnabled=True
        )
        self.cluster.setToolTip(
            tooltip(
                "The address of a Dask scheduler, such as tcp://host:8786. Use only a cluster that you trust."
            )
        )
        self.cluster.setAccessibleName("Cluster")
        self.cluster.textChanged.connect(self._set_cluster)
        self.workers = named(QSpinBox(maximum=_MOST_WORKERS), "Workers")
        self.workers.setSpecialValueText(f"One a core ({default_worker_count()})")
        self.workers.setToolTip(
            tooltip("Processes on this computer, from the next run on. Each needs 0.6 GB.")
        )
        self.workers.valueChanged.connect(self._set_workers)
        self.workers.setValue(preferences.get("workers", 0))
        cluster = QFormLayout()
        cluster.addRow("Workers", self.workers)
        cluster.addRow("Cluster", self.cluster)
        self.setLayout(
            column(
                scrolling(column(self.summary, self.budget, cluster, *self.forms.values(), STRETCH, margin=6))
            )
        )
        session.editor.changed.connect(self._show)
        self._show()

    def _set_workers(self, count: int) -> None:
        self.session.runner.workers = count
        self._preferences.set("workers", count)

    def _set_cluster(self, address: str) -> None:
        self.session.runner.cluster = address.strip()

    def _show(self) -> None:
        document = self.session.document
        self.summary.setText(SEARCHES[document.method].summary)
        self.budget.follow(document.budget)
        for key, form in self.forms.items():
            form.setVisible(key == document.method)
            form.follow(document.settings[key])
