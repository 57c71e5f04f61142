"""The list of tours."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction

from engine.formats.scenario_titles import (
    EDITED,
    differences,
    differing_keys,
    is_scored,
    original_of,
    scenario_title,
    settings_texts,
)
from engine.formats.variations import MODELS, value_in
from engine.methods.outages import TryOutages
from engine.methods.sweeps.cases import number_of
from engine.methods.trades import Trade
from engine.problem.scenario import Scenario
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.shortcuts import CONTROL
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.trades import is_sweep, place_in_run
from gtoc5_gui.widgets.basics import STRETCH, LazyView, action_button, column, icon_button, row
from gtoc5_gui.widgets.table import CLOSED, OPEN, Cell, RowTable, number

_MOST_DIFFERENCES = 3  # of settings, between scenarios that are told apart without their names
_HARDWARE = (*MODELS, "power.array_kw")
_SIGNS = {"verified": "✓", "estimated": "≈", "optimised": "○", "failed": "✗"}
_STATUS_HELP = {
    "verified": "The verifier has flown this trajectory, and it obeys every rule.",
    "estimated": "A model's guess. Optimise it to see whether it can be flown.",
    "optimised": "It has a thrust history, but the verifier has not passed it.",
    "failed": "The optimiser found no flight, or the verifier found that it breaks a rule.",
}


def status_cell(result: Result) -> Cell:
    status = result.status
    help = "\n".join(filter(None, (_STATUS_HELP[status], result.tour.note)))
    return Cell(
        f"{_SIGNS[status]} {status}",
        None,
        theme.VERMILION if result.has_failed else theme.STATES[result.tour.state],
        help,
    )


def tour_text(result: Result, with_score: bool = False) -> str:
    """Its targets, and its run; or the user's name for it."""
    targets = f"J = {result.tour.score:g}" if with_score and is_scored(result.problem) else result.targets
    if result.name or result.title.startswith(result.targets):
        return result.title
    return result.targets if number_of(result.tour) else f"{targets}, {result.title}"


def _tour(result: Result, text: str) -> Cell:
    details, label = result.run.details, result.problem.catalogue.label
    lines = [result.name, result.notes, result.run.title, result.tour.note, str(details.get("credit", ""))]
    lines.append(" → ".join(map(label, result.tour.itinerary.asteroids)))
    lines += [f"{name} = {details[name]}" for name in ("minutes", "seed") if name in details]
    return Cell(text + (" ✎" if result.notes else ""), help="\n".join(filter(None, lines)))


def _assists(result: Result) -> Cell:
    names = ", ".join(map(result.problem.catalogue.name, result.tour.itinerary.planets))
    return Cell(names or "none", help="\n".join(each.text for each in result.assists))


def scenario_cells(results: Sequence[Result]) -> list[Cell]:
    """For each, what sets its scenario apart: its name, if that does, and its settings against namesakes."""
    scenarios, cells = [each.problem.scenario for each in results], {}
    stems = {scenario: _stem(scenario) for scenario in scenarios}
    for stem in set(stems.values()):
        group = [each for each in stems if stems[each] == stem]
        keys = differing_keys(group)
        if len(overall := differing_keys(stems)) <= _MOST_DIFFERENCES and overall:
            keys, group, stem = overall, list(stems), ""
        for scenario in group:
            own = [
                key
                for key in keys
                if key in _HARDWARE or len(keys) == 1 or not _is_usual(scenario, key, scenarios)
            ]
            texts = [stem if len(group) < len(stems) else "", *settings_texts(scenario, own)]
            original = original_of(scenario)
            help = [
                scenario_title(scenario),
                *(differences(scenario, original) if original else settings_texts(scenario, keys)),
            ]
            cells[scenario] = Cell(", ".join(filter(None, texts)), help="\n".join(help))
    return [cells[each] for each in scenarios]


def _is_usual(scenario: Scenario, key: str, scenarios: list[Scenario]) -> bool:
    """Whether most tours have its value."""
    return 2 * [value_in(each, key) for each in scenarios].count(value_in(scenario, key)) > len(scenarios)


def _stem(scenario: Scenario) -> str:
    """Its name, but for what an edit or a sweep has added."""
    return scenario.name.partition(" [")[0].removesuffix(EDITED)


def flown_figure(result: Result, value: float | None, decimals: int = 0) -> Cell:
    """Not that of a nearest miss."""
    return number(None if result.has_failed and not result.tour.verdict else value, decimals)


def _is_study(run: Run) -> bool:
    """Whether its tours are points of one curve, which the list keeps folded until it is asked."""
    return is_sweep(run) or run.is_of(Trade) or run.is_of(TryOutages)


class ResultsPanel(LazyView):
    def __init__(self, session: Session, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session = session
        self.table = RowTable(
            ("State", "Tour", "Launch", "Days", "kg"),
            "Tours appear here. Press Run, or open one of the Examples.",
        )
        self.table.setToolTip(f"{CONTROL}-click more tours to compare. A triangle opens a run's other tours.")
        names = (
            "optimise_time",
            "optimise_mass",
            "edit_by_hand",
            "search_afresh",
            "sweep",
            "use_scenario",
            "trade_time",
            "trade_launch",
            "carry",
            "export_all",
            "label_tour",
            "picture_tours",
            "remove_tours",
        )
        self.table.insertActions(self.table.actions()[0], [actions[name] for name in names])
        actions["remove_tours"].setShortcutContext(
            Qt.ShortcutContext.WidgetShortcut
        )  # Del, in this list alone
        self.buttons = {name: action_button(actions[name]) for name in (*names[:4], "label_tour")}
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.opened.connect(lambda _: actions["label_tour"].trigger())
        self.setLayout(
            column(
                self.table,
                row(*self.buttons.values(), STRETCH, icon_button(actions["enlarge_tours"])),
                margin=2,
            )
        )
        self._listed: list[Result] = []
        self._picking = False
        self._open: WeakKeyDictionary[Run, bool] = WeakKeyDictionary()  # where the user has chosen
        self.table.folded.connect(self._fold)
        session.dates.changed.connect(self.invalidate)
        self.table.picks_changed.connect(self._on_picks)
        session.results.changed.connect(self.invalidate)
        session.results.shown.connect(self._on_shown)

    def _is_open(self, run: Run) -> bool:
        return self._open.get(run, not _is_study(run))

    def _grouped(self) -> tuple[list[int], list[str]]:
        """Lists each run's best tour, and under it any others. Returns each row's head, and its text."""
        groups: dict[Run, list[Result]] = {}
        for result in self.session.results.all:
            groups.setdefault(result.run, []).append(result)
        heads, texts, with_score = list[int](), list[str](), not self._scores_differ
        self._listed = []
        for run, (best, *others) in groups.items():
            text = run.title if _is_study(run) and not best.name else tour_text(best, with_score)
            texts.append(f"{OPEN if self._is_open(run) else CLOSED} {text}" if others else text)
            others = (
                (sorted(others, key=place_in_run) if _is_study(run) else others) if self._is_open(run) else []
            )
            texts += [f"     {each.name or each.targets}" for each in others]
            heads += [len(self._listed)] * (1 + len(others))
            self._listed += [best, *others]
        return heads, texts

    @property
    def _scores_differ(self) -> bool:
        """Where J only counts asteroids, the targets say as much."""
        results = self.session.results.all
        return len({each.tour.score for each in results}) > 1 and any(
            is_scored(each.problem) for each in results
        )

    def redraw(self) -> None:
        (heads, texts), listed, dates = self._grouped(), self._listed, self.session.dates
        flown = [each.tour.itinerary for each in listed]
        scenarios = dict(zip(self.session.results.all, scenario_cells(self.session.results.all), strict=True))
        columns = {"State": list(map(status_cell, listed))}
        if self._scores_differ:
            columns["J"] = [Cell(f"{each.tour.score:g}", each.problem.rank(each.tour)) for each in listed]
        columns |= {
            "Tour": list(map(_tour, listed, texts)),
            "Launch": [Cell(dates.text(each.launch_mjd), each.launch_mjd) for each in flown],
            "Days": [flown_figure(each, each.tour.itinerary.flight_days, 0) for each in listed],
            "kg": [flown_figure(each, each.tour.itinerary.final_mass_kg, 1) for each in listed],
        }
        if any(each.planets for each in flown):
            columns["Assists"] = list(map(_assists, listed))
        if any(cell.text for cell in scenarios.values()):
            columns["Scenario"] = [scenarios[each] for each in listed]
        self.table.set_rows(zip(*columns.values(), strict=True), list(columns), heads=heads)
        self._on_shown()

    def figure(self) -> Figure:
        return table_figure(self.table, "tours", "Tours", "The launch, the flight time and the final mass.")

    def _fold(self, head: int, closed: bool) -> None:
        self._open[run := self._listed[head].run] = not closed
        if closed and self.session.results.current in self.session.results.of(run)[1:]:
            self.session.results.show(self._listed[head])
        self.redraw()

    def _on_shown(self) -> None:
        """A tour that is picked elsewhere opens its group."""
        shown = self.session.results.current
        has_failed = shown is not None and shown.has_failed
        self.buttons["search_afresh"].setVisible(has_failed)
        self.buttons["edit_by_hand"].setVisible(not has_failed)
        if shown and shown in self.session.results.of(shown.run)[1:] and not self._is_open(shown.run):
            self._open[shown.run] = True
            self.invalidate()
        self._show_picks()

    def _show_picks(self) -> None:
        if not self._picking:
            picked = [
                self._listed.index(each) for each in self.session.results.picked if each in self._listed
            ]
            self.table.pick(picked, reveal=True)

    def _on_picks(self) -> None:
        self._picking = True
        try:
            if picked := [self._listed[index] for index in self.table.picked_rows()]:
                self.session.results.show(*picked)
        finally:
            self._picking = False
