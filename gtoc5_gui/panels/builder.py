"""The controls for building a tour by hand."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QMenu, QSizePolicy

from engine.methods.by_hand.messages import Option, mission_share
from engine.problem.itinerary import Itinerary
from engine.problem.planets import PLANETS, is_planet
from gtoc5_gui import theme
from gtoc5_gui.panels.details import held_date
from gtoc5_gui.state.builder import Builder, Place
from gtoc5_gui.widgets.basics import (
    STRETCH,
    LazyView,
    Line,
    action_button,
    column,
    menu_button,
    named,
    row,
    text_label,
    tooltip,
)
from gtoc5_gui.widgets.table import Cell, RowTable, number

_PLACES = {Place.APPEND: "Next asteroid", Place.INSERT: "Insert before {}", Place.REPLACE: "Replace {}"}
_MOST_APPROACHES = 8
_COST_HELP = "The mean of this leg's share of the mission's ΔV and its share of the mission's time."


class BuilderPanel(LazyView):
    def __init__(self, builder: Builder, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.builder, self.session = builder, builder.session
        self.visits = RowTable(
            ("Visit", "Arrival", "kg", "Fly-by"),
            "Add a launch from the list below, or pick a tour and press Edit by hand.",
            sortable=False,
        )
        self.options = RowTable(("Asteroid", "Cost", "km/s", "Days", "Arrival"))
        for table in (self.visits, self.options):
            table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.left = Line()
        self.left.setFont(text_label(bold=True).font())
        self.place = QComboBox()
        self.place.setToolTip(
            tooltip("Where the new visit goes. Pick a visit above to insert before it or replace it.")
        )
        self.place.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.kind = named(QComboBox(), "Kind of visit")
        self.kind.addItems(["Rendezvous", "Fly-by"])
        self.kind.setToolTip(tooltip("Meet the next asteroid, or only pass it."))
        self.kind.activated.connect(lambda index: builder.choose_kind(bool(index)))
        self.flybys = QMenu(self)
        self.flyby = menu_button("Fly-by", self.flybys)
        self.flyby.setToolTip(tooltip("Fly by the picked asteroid at once, or delay that to a later leg."))
        self.assists = QMenu(self)
        self.assist = menu_button("Assist", self.assists)
        self.assist.setToolTip(
            tooltip("Put a gravity assist in the leg to the picked visit, or take one out.")
        )
        self._row_visits: list[
            int | None
        ] = []  # the asteroid of each row, or the one that its assist leads to
        new, remove, dates, add, *finish = (
            action_button(actions[name])
            for name in (
                "new_draft",
                "remove_visit",
                "draft_dates",
                "add_visit",
                "complete_draft",
                "optimise_draft",
                "keep_draft",
            )
        )
        layout = column(
            row(remove, self.flyby, self.assist, dates, STRETCH, new),
            self.visits,
            self.left,
            row(*finish, STRETCH),
            row(self.place, self.kind, add),
            self.options,
            margin=4,
        )
        layout.setSpacing(3)
        self.visits.setMinimumHeight(self.visits.verticalHeader().defaultSectionSize() * 3 + 6)
        for table, share in ((self.visits, 1), (self.options, 3)):
            table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            layout.setStretchFactor(table, share)
        self.setLayout(layout)
        self._options: tuple[Option, ...] | None = None
        self._draft: Itinerary | None = None
        self.visits.picked.connect(self._pick_visit)
        self.options.picked.connect(self._pick_option)
        self.visits.opened.connect(lambda _: actions["draft_dates"].trigger())
        self.options.opened.connect(lambda _: builder.add())
        self.place.activated.connect(lambda index: builder.aim(list(Place)[index], builder.visit))
        self.flybys.aboutToShow.connect(self._fill_flybys)
        self.assists.aboutToShow.connect(self._fill_assists)
        builder.changed.connect(self.invalidate)
        builder.porkchop_changed.connect(self.invalidate)
        self.session.dates.changed.connect(self._relist)

    def redraw(self) -> None:
        builder, draft, problem = self.builder, self.builder.draft, self.session.problem
        label = problem.catalogue.label
        self.visits.set_rows(self._visit_rows(draft) if draft else [])
        own = [line for line, body in enumerate(self._row_visits) if body and body == builder.visit]
        self.visits.pick(own[-1:] if draft else [], reveal=True)
        if draft and not builder.visit and draft is not self._draft:
            self.visits.scrollToBottom()
        self._draft = draft
        left = "Estimating…" if builder.costing else self._what_is_left(draft) if draft else ""
        self.left.setText(f"⚠ {builder.note}\n{left}" if builder.note else left)
        self.left.setStyleSheet(f"color: {theme.VERMILION}" if builder.note else "")
        self.flyby.setEnabled(builder.visit is not None and problem.events.flybys)
        self.flyby.setVisible(problem.events.flybys)
        self.kind.setVisible(problem.events.lone_flybys)
        self.kind.setCurrentIndex(builder.passing)
        self.assist.setEnabled(builder.ready)
        self.place.clear()
        if draft is None:
            self.place.addItem("Launch to a first asteroid")
        else:
            places = list(Place) if builder.visit else [Place.APPEND]
            self.place.addItems([_PLACES[place].format(label(builder.visit or 0)) for place in places])
            self.place.setCurrentIndex(places.index(builder.place))
        self.options.empty_text = builder.options_note
        self.options.viewport().update()
        if builder.options is not self._options:
            self._options = builder.options
            self.options.set_rows(
                (
                    "Earth (return)" if each.itinerary.returns else label(each.body),
                    self._cost(each),
                    number(each.delta_v_km_s, 2),
                    number(each.days),
                    self._date(each.itinerary.events[-1].mjd),
                )
                for each in builder.options
            )
        listed = [builder.options.index(builder.option)] if builder.option else []
        if listed != self.options.picked_rows():
            self.options.pick(listed, reveal=True)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Behind another dock's tab a widget counts as visible, but is not painted."""
        if not self.builder.active:
            QTimer.singleShot(0, self, self.builder.wake)

    def _cost(self, option: Option) -> Cell:
        share = float(mission_share(self.session.problem, option.delta_v_km_s, option.days))
        return Cell(f"{share:.1%}", share, help=_COST_HELP)

    def _date(self, mjd: float) -> Cell:
        return Cell(self.session.dates.text(mjd), mjd)

    def _visit_rows(self, draft: Itinerary) -> list[tuple[object, ...]]:
        label = self.session.problem.catalogue.label
        numbers, rows = draft.visit_numbers, list[tuple[object, ...]]()
        self._row_visits = []
        for index, event in enumerate(draft.events[1:], 1):
            if index in numbers or is_planet(event.body):
                self._row_visits.append(next((draft.events[at].body for at in numbers if at >= index), None))
            figures = held_date(self.session, event), number(event.mass_kg)
            if index in numbers:
                rows.append(
                    (f"{numbers[index]}  {label(event.body)}", *figures, self._flyby(draft, event.body))
                )
            elif is_planet(event.body):
                noun = event.kind.words.noun
                rows.append(
                    (f"{label(event.body)} {noun}" if event.kind.turns else noun.capitalize(), *figures, "")
                )
        return rows

    def _flyby(self, draft: Itinerary, body: int) -> Cell:
        if (index := draft.flybys.get(body)) is None:
            return Cell("none")
        if draft.is_lone(index):
            return Cell("passed", help="A fly-by, with no rendezvous.")
        text, colour = ("delayed", theme.DELAYED) if draft.is_delayed(index) else ("at once", None)
        return Cell(text, None, colour, self._date(draft.events[index].mjd).text)

    def _what_is_left(self, draft: Itinerary) -> str:
        problem = self.session.problem
        parts = [
            f"{abs(margin):.0f} {limit.unit} {'to spare' if margin >= 0 else 'short'}"
            for limit, margin in problem.limits_of(draft).margins(draft)
        ]
        return f"J = {problem.score(draft):g}; about {', '.join(parts)}"

    def _relist(self) -> None:
        self._options = None
        self.invalidate()

    def _pick_visit(self, line: int) -> None:
        if self.builder.draft:
            self.builder.aim(self.builder.place, visit := self._row_visits[line])
            self.builder.show()
            self.session.selection.select([visit] if visit else [])

    def _pick_option(self, line: int) -> None:
        if self._options:
            self.builder.choose_target(self._options[line].body)
            self.session.selection.select([self._options[line].body])

    def _fill_assists(self) -> None:
        builder, label = self.builder, self.session.problem.catalogue.label
        events = builder.draft.events if builder.draft else ()
        self.assists.clear()
        where = f" on the way to {label(events[builder.leg_end].body)}" if builder.leg_end else ""
        for body, planet in PLANETS.items():
            text = f"Pass {planet.phrase}{where}".replace("&", "&&")
            self.assists.addAction(text, partial(builder.insert_assist, body))
        self.assists.addSeparator()
        for index, event in enumerate(events):
            if event.kind.turns:
                text = f"Remove the assist at {PLANETS[event.body].phrase} of {self._date(event.mjd).text}"
                self.assists.addAction(text, partial(builder.remove_assist, index))

    def _fill_flybys(self) -> None:
        self.flybys.clear()
        self.flybys.addAction("At once", self.builder.fly_by_at_once)
        self.flybys.addSeparator()
        approaches = self.builder.approaches()[:_MOST_APPROACHES]
        for each in approaches:
            name = self.session.problem.catalogue.label(each.leg_target).replace("&", "&&")
            text = (
                f"Delay to the leg to {name}: {each.distance_au:.3f} AU away on {self._date(each.mjd).text}"
            )
            self.flybys.addAction(text, partial(self.builder.delay_flyby, each.mjd))
        if not approaches:
            self.flybys.addAction("To delay it, add two more visits first").setEnabled(False)
