"""Back to low thrust (§6): which candidates survive each stage, and where the others fail."""

from PySide6.QtCore import Qt

from engine.errors import UserError
from engine.methods.paper.chemical.settings import ChemicalSettings
from engine.methods.paper.low_thrust import METHOD, BackToLowThrust
from engine.methods.paper.low_thrust.messages import Stage, StageResult
from engine.methods.paper.low_thrust.settings import LowThrustSettings
from engine.methods.registry import SEARCHES
from engine.problem.itinerary import Itinerary
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.studies.base import Study
from gtoc5_gui.widgets.basics import column, row, text_label
from gtoc5_gui.widgets.form import ParameterForm
from gtoc5_gui.widgets.table import Cell, RowTable, number

_PAPERS_SEARCHES = [name for name, each in SEARCHES.items() if isinstance(each.default, ChemicalSettings)]


class LowThrustStudy(Study):
    title = METHOD.title

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.candidates: dict[int, Itinerary] = {}  # as drawn
        self.results: dict[tuple[int, Stage], StageResult] = {}
        self._run: Run | None = None
        self._shown: list[int] = []
        self.form = ParameterForm(LowThrustSettings(), "Settings")
        hint = "Run candidates from here. The finalists of the paper's two searches show here too."
        self.table = RowTable(["No.", "J estimated", *Stage, "J verified"], hint)
        self.table.picked.connect(self._pick)
        self.funnel, self.details = text_label(bold=True), text_label()
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(6 * self.fontMetrics().height())
        runs = row(
            self.button(
                "Run estimates", "Every estimated tour in the main window's list.", self.run_estimates
            ),
            self.button("Run tour on show", "The tour or branch that the main window shows.", self.run_shown),
        )
        summary = (
            "Each leg alone, by basin hopping; then joined legs, with the dates between them free; the whole "
            "tour; and the precise integration, judged by the verifier. Where a leg fails alone, the legs "
            "before it go on. Leg n ends at rendezvous n."
        )
        self.lay_out(summary, [runs, self.form], column(self.funnel, self.table, self.details))

    def run_estimates(self) -> None:
        native = filter(self.session.library.is_native, self.session.results.all)
        estimates = tuple(result.tour.itinerary for result in native if result.tour.state is State.ESTIMATED)
        if not estimates:
            raise UserError("the list has no estimated tour; run a search or open an itinerary first")
        self._submit(estimates)

    def run_shown(self) -> None:
        shown = self.session.results.current
        if shown is None or not self.session.library.is_native(shown):
            raise UserError("no tour of this catalogue is on show; pick one in the main window")
        self._submit((shown.tour.itinerary,))

    def _submit(self, candidates: tuple[Itinerary, ...]) -> None:
        self.session.jobs.submit(
            BackToLowThrust(self.session.problem, candidates, self.form.value, self.seed), "Low thrust"
        )

    def follows(self, run: Run) -> bool:
        return run.is_of(BackToLowThrust) or run.details.get("method") in _PAPERS_SEARCHES

    def figure(self) -> Figure:
        return table_figure(self.table, "low-thrust", self.caption, self.funnel.text())

    def _row(self, candidate: int) -> list[object]:
        cells: list[object] = [candidate, number(self.problem.score(self.candidates[candidate]), 1)]
        results = [self.results.get((candidate, stage)) for stage in Stage]
        for place, result in enumerate(results):
            if result:
                colour = (
                    theme.GREEN if result.survived else theme.ORANGE if result.passed else theme.VERMILION
                )
                cells.append(Cell(result.outcome, None, colour, result.details))
            else:
                cells.append(Cell("skipped" * any(results[place:]), None, theme.NEUTRAL))
        last = results[-1]
        return [*cells, number(self.problem.score(last.flown) if last and last.flown else None, 1)]

    def redraw(self) -> None:
        picked = {self._shown[index] for index in self.table.picked_rows() if self._run is self.shown_run}
        self._run, self.candidates, self.results = (
            self.shown_run,
            self.findings.candidates,
            self.findings.stages,
        )
        self._shown = list(self.candidates)
        self.table.set_rows(map(self._row, self._shown))
        self.table.pick(index for index, candidate in enumerate(self._shown) if candidate in picked)
        tallies = []
        for stage in Stage:
            if outcomes := [result.survived for result in self.results.values() if result.stage is stage]:
                tallies.append(f"{stage} {sum(outcomes)} of {len(outcomes)}")
        self.funnel.setText(
            f"Survivors of {self._run.title}: {' → '.join(tallies)}" if self._run and tallies else ""
        )
        self._describe()

    def _describe(self) -> None:
        candidate = next((self._shown[index] for index in self.table.picked_rows()), 0)
        results = filter(None, (self.results.get((candidate, stage)) for stage in Stage))
        text = "\n".join(f"{result.stage}: {result.outcome}. {result.details}" for result in results)
        self.details.setText(text or "Pick a candidate to read its stages, and to see it in the main window.")

    def _pick(self, index: int) -> None:
        self._describe()
        if itinerary := self.candidates.get(self._shown[index]):
            self.session.library.show_itinerary(itinerary, problem=self.problem)
