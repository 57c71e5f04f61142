"""The shown tour in tables: its legs, and the verifier's findings."""

from typing import Any

from PySide6.QtWidgets import QAbstractItemView

from engine.formats.conjunctions import CONJUNCTION_DEG
from engine.formats.geometry import Sighting
from engine.formats.legs import Leg, legs
from engine.formats.scenario_titles import differences
from engine.formats.totals import tour_totals
from engine.methods.sweeps.cases import number_of
from engine.problem.itinerary import Event
from engine.problem.locks import is_locked, window_ends
from engine.problem.tour import State
from gtoc5_gui import theme
from gtoc5_gui.pictures.figure import Figure
from gtoc5_gui.pictures.tables import table_figure
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import sentence
from gtoc5_gui.widgets.basics import LazyView, Line, button, column, row, text_label
from gtoc5_gui.widgets.table import Cell, RowTable, number

_ENDS = ("Start kg", "End kg", "Start", "End")
LEG_HEADERS = ("Leg", "From", "To", "Event", *_ENDS, "Days", "Years", "Thrust d", "ΔV km/s")
_SIGHTING = ("Sun AU", "Earth AU", "Light min", "Sun-Earth-craft °", "Thrust-Sun °")
GEOMETRY_HEADERS = ("Leg", "Event", "Body", "Date", *_SIGHTING)
_EVENT_HEADERS = ("Leg", "Event", "Body", "Date", "Miss (km)", "Relative speed (m/s)", "kg after")
_NO_TOUR = "Pick a tour, or a node of the tree."


def _event(leg: Leg) -> Cell:
    return Cell(leg.event_text, colour=theme.DELAYED if leg.delayed else None)


def _stay(leg: Leg) -> Cell:
    if leg.stay_days is None:
        return Cell("", 0.0)
    help = f"At {leg.start_label}, before the thrust begins. It is part of this leg's days."
    return Cell(f"{leg.stay_days:.0f}", leg.stay_days, theme.STAY, help)


def _date(session: Session, mjd: float) -> Cell:
    return Cell(session.dates.text(mjd), mjd)


def held_date(session: Session, event: Event) -> Cell:
    """In brackets, and blue, if the user has locked it or given it a window."""
    text = session.dates.text(event.mjd)
    if not event.window_mjd:
        return Cell(text, event.mjd)
    first, last = ("any date" if end is None else session.dates.text(end) for end in window_ends(event))
    return Cell(
        f"[{text}]", event.mjd, theme.BLUE, "Locked" if is_locked(event) else f"Held from {first} to {last}"
    )


def _sighting(session: Session, seen: Sighting) -> tuple[Cell, ...]:
    elongation = number(seen.elongation_deg, 1)
    if seen.elongation_deg is not None and seen.elongation_deg < CONJUNCTION_DEG:
        elongation = Cell(
            f"⚠ {elongation.text}", seen.elongation_deg, theme.VERMILION, "In solar conjunction"
        )
    distances = number(seen.sun_au, 3), number(seen.earth_au, 3), number(seen.light_minutes, 1)
    return _date(session, seen.mjd), *distances, elongation, number(seen.thrust_sun_deg)


class _TourTable(LazyView):
    def __init__(self, session: Session, table: RowTable) -> None:
        super().__init__()
        self.session, self.table = session, table
        table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        session.results.shown.connect(self.invalidate)
        session.dates.changed.connect(self.invalidate)

    def _figure(self, name: str, *notes: str) -> Figure:
        result = self.session.results.current
        about = " · ".join(filter(None, (result.scenario_title if result else "", *notes)))
        return table_figure(self.table, name, result.caption if result else "", about)


class LegsPanel(_TourTable):
    """Table 2 of the paper. End masses are before the drop."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, RowTable(LEG_HEADERS, _NO_TOUR))
        self.title, self.totals, self.warning = Line(), Line(), Line()
        self.warning.setStyleSheet(f"color: {theme.VERMILION}")
        self.geometry_button = button(
            "Geometry", "Distances and angles at each event, and at each departure."
        )
        self.geometry_button.toggled.connect(self.invalidate)
        self._legs: list[int] = []  # of each row, from 0
        self.setLayout(
            column(row(self.title, self.geometry_button), self.table, self.totals, self.warning, margin=2)
        )
        self.table.picked.connect(self._focus)
        session.clock.focused.connect(self._show_focus)
        session.editor.changed.connect(self._show_title)
        session.trust.changed.connect(self._show_totals)

    def redraw(self) -> None:
        result = self.session.results.current
        found = legs(result.problem, result.tour) if result else []
        stays = result is not None and result.problem.events.stay_days > 0
        (self._list_geometry if self.geometry_button.isChecked() else self._list_masses)(found, stays)
        self._show_title()
        self._show_totals()
        self._show_focus()

    def _list_geometry(self, found: list[Leg], stays: bool) -> None:
        rows: list[tuple[Any, ...]] = []
        enters, passes = any(leg.entry_km_s for leg in found), any(leg.phase_deg is not None for leg in found)
        extra = ("Fly-by km/s", "Phase °") * passes + ("Entry km/s",) * enters
        for leg in found:
            if stays and leg.departure:
                seen = _sighting(self.session, leg.departure)
                rows.append(
                    (
                        leg.phase,
                        Cell("departure", None, theme.STAY),
                        leg.start_label,
                        *seen,
                        *[""] * len(extra),
                    )
                )
            seen = _sighting(self.session, leg.arrival)
            speed = leg.encounter.speed_km_s if leg.encounter and leg.phase_deg is not None else None
            own = (number(speed, 2), number(leg.phase_deg, 1)) * passes + (
                number(leg.entry_km_s, 3),
            ) * enters
            rows.append((leg.phase, _event(leg), leg.end_label, *seen, *own))
        self._legs = [each[0] - 1 for each in rows]
        self.table.set_rows(rows, (*GEOMETRY_HEADERS, *extra))

    def _list_masses(self, found: list[Leg], stays: bool) -> None:
        session, self._legs = self.session, list(range(len(found)))
        rows = (
            (
                leg.phase,
                leg.start_label,
                leg.end_label,
                _event(leg),
                number(leg.start.mass_kg, 1),
                number(leg.end_mass_kg, 1),
                held_date(session, leg.start),
                held_date(session, leg.end),
                number(leg.days, 1),
                number(leg.total_years, 2),
                number(leg.thrust_days),
                number(leg.delta_v_km_s, 3),
                *[_stay(leg)] * stays,
            )
            for leg in found
        )
        self.table.set_rows(rows, (*LEG_HEADERS, *["Stay d"] * stays))

    def figure(self) -> Figure:
        return self._figure("legs", self.totals.text(), self.warning.text())

    def _show_totals(self) -> None:
        text = warning = ""
        if result := self.session.results.current:
            totals = tour_totals(result.problem, result.tour)
            text, warning = totals.text, totals.warning
            if review := result.review:
                text = f"{text}. {review.binding_text}"
                if review.warnings:
                    warning = (
                        f"⚠ {len(review.warnings)} in the Review tab. {' '.join(review.warnings)} {warning}"
                    )
            if doubts := self.session.trust.warnings:
                warning = f"⚠ {len(doubts)} in the Trust tab. {' '.join(doubts)} {warning}"
            if text and result.tour.state is State.ESTIMATED:
                text += " (the nearest miss)" if result.has_failed else " (estimated)"
        for line, content in ((self.totals, text), (self.warning, warning)):
            line.setText(content.rstrip())
            line.setVisible(bool(content))

    def _show_title(self) -> None:
        parts = []
        if result := self.session.results.current:
            parts = [result.caption]
            if other := differences(result.problem.scenario, self.session.document.scenario):
                then = "" if number_of(result.tour) else " as it was then"
                parts.append(f"Under {result.scenario_title}{then}: {'; '.join(other)}")
            parts += [result.tour.note, result.notes, str(result.run.details.get("credit", ""))]
        self.title.setText(" ".join(sentence(part) for part in parts if part))

    def _focus(self, line: int) -> None:
        session, result, leg = self.session, self.session.results.current, self._legs[line]
        if result and len(self.table.picked_rows()) == 1:
            session.results.following = False
            session.clock.focus_on(leg)
            if session.library.is_native(result):
                session.selection.select([result.tour.itinerary.events[leg + 1].body])

    def _show_focus(self) -> None:
        focus = self.session.clock.focus
        wanted, picked = (
            [line for line, leg in enumerate(self._legs) if leg == focus],
            self.table.picked_rows(),
        )
        if wanted[-1:] != picked and wanted[:1] != picked:
            self.table.pick(wanted[-1:], reveal=True)


class VerifierPanel(_TourTable):
    def __init__(self, session: Session) -> None:
        super().__init__(session, RowTable(("Leg",), _NO_TOUR))
        self.summary = text_label()
        self.setLayout(column(self.summary, self.table, margin=2))
        self._legs: list[int] = []
        self.table.picked.connect(lambda line: session.clock.focus_on(self._legs[line] - 1))

    def redraw(self) -> None:
        result = self.session.results.current
        verdict = result.tour.verdict if result else None
        self.table.empty_text = "" if result else _NO_TOUR
        rows: list[tuple[Any, ...]] = []
        headers: tuple[str, ...] = _EVENT_HEADERS
        if result is None:
            summary = ""
        elif verdict is None:
            summary = (
                "✗ The optimiser found no flight. Search afresh tries other dates and orders. "
                if result.has_failed
                else f"Not verified: this tour is {result.status}. Optimise it to have it flown and checked. "
            )
            summary += sentence(result.tour.note)
        elif verdict.valid:
            rules = result.scenario_title
            summary = f"✓ Passed. The thrust history was flown again, and obeys every rule of {rules}."
            label, itinerary = result.problem.catalogue.label, verdict.itinerary
            names = ["launch", *map(_event, legs(result.problem, result.tour))]
            rows = [
                (
                    leg,
                    names[leg],
                    label(event.body),
                    _date(self.session, event.mjd),
                    number(met.miss_km, 3),
                    number(1000 * met.speed_km_s, 4),
                    number(event.mass_kg, 2),
                )
                for leg, (event, met) in enumerate(zip(itinerary.events, verdict.encounters, strict=True))
            ]
        else:
            count = len(verdict.violations)
            summary = (
                f"✗ Failed, with {count} finding{'s' * (count > 1)}. It cannot be exported as a solution."
            )
            headers = ("Leg", "Rule", "Finding")
            rows = [(each.phase, each.rule, each.message) for each in verdict.violations]
        self._legs = [each[0] for each in rows]
        self.summary.setText(summary)
        self.table.set_rows(rows, headers, whole_text=True)

    def figure(self) -> Figure:
        return self._figure("verifier", self.summary.text())
