"""Asks where results go, and writes them off the GUI thread."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine.formats import export
from engine.formats.itinerary import write_itinerary
from engine.formats.legs import write_legs
from engine.formats.points import remove_points, write_points
from engine.formats.reported import PROPOSAL, Reported, report_kind
from engine.formats.solution import write_solution
from engine.methods.nearby.rows import NEARBY, write_nearby
from engine.methods.outages.results import OUTAGES, write_outages
from engine.methods.reach.rows import write_reach
from engine.methods.registry import found_by
from engine.methods.sweeps import cases as sweeps
from engine.methods.trades.settings import NAME as TRADE
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Alert
from gtoc5_gui.widgets import dialogs

_EXPORTS: dict[str, tuple[Callable[..., object], str]] = {
    "solution.txt": (write_solution, "Solution files (*.txt)"),
    "itinerary.csv": (write_itinerary, "Itineraries (*.csv)"),
    "legs.csv": (write_legs, "Leg tables (*.csv)"),
}


class Exports:
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session

    def file(self, name: str) -> None:
        result, (write, kinds) = self._session.results.required, _EXPORTS[name]
        content = result.tour.itinerary if write is write_itinerary else result.tour
        self._save(name, kinds, lambda path: write(path, result.problem, content))

    def report(self, kind: str) -> None:
        reported = self._reported()
        write = partial(export.write_report, reported=reported, kind=kind)
        self._save("report.pdf", "PDF documents (*.pdf)", write, _lacking(reported, kind))

    def everything(self) -> None:
        reported = self._reported()
        if not (folder := dialogs.ask_folder(self._parent, "Export to a folder")):
            return
        if earlier := export.existing(folder):
            question = f"{folder} already holds {', '.join(path.name for path in earlier)}. Replace them?"
            if not dialogs.ask_choice(self._parent, "Export", question, "Replace"):
                return
        text = f"Exported the solution, the report, its tables and the ephemerides to {folder}."
        text += _lacking(reported, None)
        self._write(lambda: export.write_exports(folder, reported, None, bool(earlier)), text)

    def reach(self) -> None:
        if survey := self._session.reach.on_show(self._session.problem):
            self._save(
                "reach.csv", "Tables (*.csv)", lambda path: write_reach(path, survey.problem, survey.rows)
            )

    def outages(self) -> None:
        if (run := self._session.library.outage_run) and run.journal:
            self._study(
                OUTAGES,
                partial(write_outages, problem=run.journal.problem, outages=self._session.library.outages),
            )

    def nearby(self) -> None:
        if (run := self._session.library.nearby_run) and run.journal:
            problem, rows = run.journal.problem, self._session.library.nearby
            self._study(NEARBY, lambda folder: write_nearby(folder, problem, rows))

    def sweep(self) -> None:
        cases = [case for case, _ in self._session.library.trades.cases]
        self._study(sweeps.NAME, partial(sweeps.write_sweep, cases=cases))

    def trade(self) -> None:
        """What the Trades tab shows."""
        if points := self._session.library.trades.curve:
            self._study(
                TRADE,
                lambda folder: write_points(folder, TRADE, points[0].problem, [each.tour for each in points]),
            )
        else:
            self.sweep()

    def _reported(self) -> Reported:
        result = self._session.results.required
        period = self._session.library.trades.launch_period(result)
        return Reported(result.problem, result.tour, found_by(result.tour), period)

    def _save(self, name: str, kinds: str, write: Callable[[Path], object], remark: str = "") -> None:
        if path := dialogs.ask_save_path(self._parent, "Export", name, kinds):
            self._write(lambda: write(path), f"Exported {path}.{remark}")

    def _study(self, name: str, write: Callable[[Path], None]) -> None:
        if not (folder := dialogs.ask_folder(self._parent, "Export to a folder")):
            return
        table = folder / f"{name}.csv"
        question = f"{folder} already holds {table.name}. Replace it, and the files that it lists?"
        if not table.exists() or dialogs.ask_choice(self._parent, "Export", question, "Replace"):
            remove_points(folder, name)
            self._write(lambda: write(folder), f"Exported {table}.")

    def _write(self, write: Callable[[], object], done: str) -> None:
        self._session.background.run(
            "Exporting", write, lambda _: self._session.log.alert(Alert(done, warning=False))
        )


def _lacking(reported: Reported, kind: str | None) -> str:
    opens, closes = reported.problem.launch.window_mjd
    is_due = report_kind(reported.problem, kind) == PROPOSAL and opens < closes and not reported.launch_period
    return " For a launch period in the report, run that in the Trades tab first." if is_due else ""
