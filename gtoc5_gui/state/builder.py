"""Building a tour by hand. The draft is part of the document; the quick engine costs each change."""

from dataclasses import replace
from enum import StrEnum

from engine.context import Message, TourFound
from engine.errors import UserError
from engine.methods.by_hand import Estimate, FindNext, InsertAssist, PlotPorkchop
from engine.methods.by_hand.messages import NextTargets, Option, Porkchop
from engine.methods.paper.self_flyby.model import with_last_flyby
from engine.problem.itinerary import Itinerary
from engine.problem.kinds import Kind
from engine.problem.locks import within_windows
from engine.problem.planets import KEPLER_PLANETS, is_planet, planet_named
from engine.problem.tour import Tour
from gtoc5_gui.state import edits
from gtoc5_gui.state.results import Result
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.session import Session
from gtoc5_gui.state.signals import Signal, sentence

DRAFT = Run("Draft")


class Place(StrEnum):
    """Where a new visit goes."""

    APPEND = "Append"
    INSERT = "Insert"
    REPLACE = "Replace"


class Builder:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.changed = Signal()
        self.porkchop_changed = Signal()
        self.active = False  # nothing is asked of the engine until the user starts to build
        self.place = Place.APPEND
        self._passing: bool | None = None  # the kind of visit that the user chose
        self.visit: int | None = None  # the picked asteroid of the draft
        self.note = ""  # what the estimate says of the draft
        self.costing = False
        self.options: tuple[Option, ...] = ()
        self.options_note = ""
        self.target: int | None = None  # a planet, for an assist or the return
        self.model = "low-thrust"
        # The porkchop's first and last departure, and its shortest and longest flight. None: as suits the
        # target.
        self.spans: tuple[float | None, ...] = (None,) * 4
        self.porkchop: Porkchop | None = None
        self.porkchop_note = ""
        self.transfer: tuple[float, float] | None = None  # departure MJD and flight days, from the porkchop
        self._seen = self.draft, session.problem
        self._retime = False
        self._named: int | None = None  # a target that waits for the draft's estimate
        session.editor.changed.connect(self._on_document)

    @property
    def draft(self) -> Itinerary | None:
        return self.session.document.draft

    @property
    def ready(self) -> bool:
        return self.draft is not None and not self.costing

    @property
    def passing(self) -> bool:
        """Whether the next visit is a lone fly-by. By default it is, unless a rendezvous scores more."""
        rules = self.session.problem.events
        usual = rules.flyby.points >= rules.rendezvous.points or bool(rules.rendezvous.refusal)
        return rules.lone_flybys and (usual if self._passing is None else self._passing)

    def choose_kind(self, passing: bool) -> None:
        self._passing = passing
        if not self.costing:
            self._find_options()

    def begin(self, itinerary: Itinerary | None) -> None:
        """Start from a tour, or with None from the choice of a launch."""
        self.session.editor.vet()
        self.active, self.place, self.visit = True, Place.APPEND, None
        if itinerary == self.draft:
            self._refresh(edited=True)
        else:
            self._edit("Start a draft", itinerary)

    def wake(self) -> None:
        if not self.active:
            self.active = True
            self._refresh(edited=False)

    def aim(self, place: Place, visit: int | None) -> None:
        """Choose where the next visit goes."""
        before = self._stem()
        self.place, self.visit = place if visit else Place.APPEND, visit
        if self._stem() != before and not self.costing:
            self._find_options()
        self.changed.emit()

    def choose_target(self, body: int | None, model: str | None = None) -> None:
        self.target, self.model = body, model or self.model
        self.porkchop, self.transfer, self.porkchop_note = None, None, ""
        self.session.quick.forget("porkchop")
        if body is not None:
            self.porkchop_note = "Costing transfers…"
            first, last, shortest, longest = self.spans
            spans = (first, last), (shortest, longest)
            job = PlotPorkchop(self.session.problem, self._stem()[0], body, self.model, *spans, self.passing)
            self.session.quick.ask("Costing transfers", job, self._on_porkchop, self._no_porkchop, "porkchop")
        self.porkchop_changed.emit()

    def choose_spans(self, *spans: float | None) -> None:
        if spans != self.spans:
            self.spans = spans
            self.choose_target(self.target)

    def name_target(self, text: str) -> None:
        """Aim at any asteroid, in the list or not, or at a planet: for an assist, or for the return."""
        self.session.editor.vet()
        catalogue = self.session.problem.catalogue
        named = catalogue.matches(text) or [body for body in [planet_named(text)] if body is not None]
        found = [body for body in named if self._may_aim_at(body)]
        if named and not found and self.place is not Place.APPEND:
            raise UserError("a planet can only be aimed at from the draft's end; or use the Assist menu")
        if len(found) != 1:
            raise UserError(f"{text!r} is not the name or id of one asteroid of {catalogue.title}")
        if self.draft and found[0] in self.draft.asteroids:
            raise UserError(f"the draft already visits {catalogue.label(found[0])}")
        self.wake()
        if self.costing:
            self._named = found[0]
        else:
            self.choose_target(found[0])
        self.session.selection.select(found)

    def choose_transfer(self, departure_mjd: float, flight_days: float) -> None:
        self.transfer = departure_mjd, flight_days
        self.porkchop_changed.emit()

    @property
    def option(self) -> Option | None:
        """The listed way to the target."""
        return next((option for option in self.options if option.body == self.target), None)

    def _may_aim_at(self, body: int) -> bool:
        """A leg to a planet must follow the draft's last. The Earth must be of some use."""
        if not is_planet(body):
            return True
        refused = self.session.problem.events.refusal(self._arrival_at(body), body)
        return self.place is Place.APPEND and not (refused and body in KEPLER_PLANETS)

    def _arrival_at(self, body: int) -> Kind:
        may_end = bool(self.draft and self.draft.asteroids)
        return self.session.problem.events.arrival_at(body, may_end, self.passing)

    @property
    def can_add(self) -> bool:
        return bool(self.transfer or self.option)

    def add(self) -> None:
        """Put the target in the draft, by the transfer picked on the porkchop or else the listed one."""
        head = self._head()
        label = self.session.problem.catalogue.label(head.events[-1].body)
        if self.draft and self.visit and self.place is not Place.APPEND:
            tour = edits.spliced(
                self.session.problem, self.draft, head, self.visit, self.place is Place.REPLACE
            )
            self._edit(f"{self.place} {label}", tour, retime=True)
        else:
            self._edit(f"Append {label}", head)

    def remove(self) -> None:
        if self.draft and self.visit:
            last = self.visit == self.draft.events[-1].body
            self._edit("Remove a visit", edits.without_visit(self.draft, self.visit), retime=not last)

    @property
    def leg_end(self) -> int | None:
        """The index of the event that a new assist leads to: the picked visit, or else the last stop."""
        if not self.draft:
            return None
        ends = [at for at, event in enumerate(self.draft.events) if at and not event.kind.passes]
        return self.draft.stop_at(self.visit) if self.visit else next(reversed(ends), None)

    def insert_assist(self, planet: int) -> None:
        """The engine finds its date, and new ones for the events near it."""
        self.session.editor.vet()
        problem, draft, index = self.session.problem, self.draft, self.leg_end
        if not (draft and index):
            raise UserError(
                "an assist goes in a leg; add an asteroid first, or name the planet on the porkchop"
            )
        if refusal := problem.assists.refusal(planet, len(draft.planets)):
            raise UserError(refusal)
        self.costing = True
        job = InsertAssist(problem, draft, index, planet)
        self.session.quick.ask("Placing the assist", job, self._on_assist, self._no_estimate, "draft")
        self.changed.emit()

    def _on_assist(self, message: Message) -> None:
        if isinstance(message, TourFound):
            self._edit("Insert an assist", message.tour.itinerary)

    def remove_assist(self, index: int) -> None:
        if self.draft:
            self._edit("Remove an assist", edits.without_assist(self.draft, index), retime=True)

    def approaches(self) -> list[edits.Approach]:
        return (
            edits.approaches(self.session.problem, self.draft, self.visit)
            if self.draft and self.visit
            else []
        )

    def delay_flyby(self, mjd: float) -> None:
        if self.draft and self.visit:
            self._edit("Delay a fly-by", edits.redated_flyby(self.draft, self.visit, mjd))

    def fly_by_at_once(self) -> None:
        """Give the picked visit a self-fly-by, in place of a delayed one or none."""
        if self.draft and self.visit:
            events, at = self.draft.events, self.draft.stop_at(self.visit)
            mjd = with_last_flyby(self.session.problem, Itinerary(events[: at + 1])).events[-1].mjd
            following = [event.mjd for event in events[at + 1 :] if event.body != self.visit]
            if following:
                mjd = min(mjd, (events[at].mjd + following[0]) / 2)
            self._edit("Fly by at once", edits.redated_flyby(self.draft, self.visit, mjd), bool(following))

    def redate(self, itinerary: Itinerary) -> None:
        """Take the dates, locks and windows that the user typed."""
        self._edit("Change dates", itinerary)

    def show(self) -> None:
        if result := self.result():
            self.session.results.show(result)

    def result(self) -> Result | None:
        if self.draft is None:
            return None
        problem = self.session.problem
        return Result(Tour(self.draft, problem.score(self.draft), "by hand", note=self.note), problem, DRAFT)

    def keep(self) -> None:
        if draft := self.result():
            self.session.results.show(self.session.results.add(draft.tour, draft.problem, Run("By hand")))

    def optimise(self) -> None:
        self.session.editor.vet()
        if self.draft:
            self.session.jobs.optimise(self.draft, self.session.problem, by_hand=True)

    def complete(self) -> None:
        if not (self.draft and (start := edits.stem(self.draft.before_assists, None)[0])):
            raise UserError("a search goes on from a visit, and the draft has none; add an asteroid")
        self.session.jobs.search((start,))

    def _stem(self) -> tuple[Itinerary | None, bool]:
        if self.draft is None:
            return None, False
        appending = self.place is Place.APPEND
        stem, flyby = edits.stem(self.draft, None if appending else self.visit)
        return stem, self.session.problem.events.flybys and (flyby or appending)

    def _head(self) -> Itinerary:
        stem, flyby = self._stem()
        if self.transfer and self.target is not None:
            departure, days = self.transfer
            problem = self.session.problem
            head = stem or problem.launch.start(departure)
            if flyby and (last := head.events[-1]).kind.stays and departure > last.mjd:
                head = head.passing(last.body, departure)
            if (last := head.events[-1]).kind.turns:
                head = Itinerary((*head.events[:-1], replace(last, mjd=departure)))
            return head.then(self._arrival_at(self.target), self.target, departure + days)
        if self.option:
            return self.option.itinerary
        raise UserError("pick an asteroid from the list, or a transfer on the porkchop plot")

    def _edit(self, title: str, draft: Itinerary | None, retime: bool = False) -> None:
        self.session.editor.vet()
        if draft:
            self.session.problem.check_windows(draft)
            self.session.problem.check(draft := within_windows(draft))
        self.active, self._retime = True, retime
        self.session.editor.edit(title, draft=draft)

    def _on_document(self) -> None:
        if (self.draft, self.session.problem) != self._seen:
            edited = self.draft != self._seen[0]
            self._seen = self.draft, self.session.problem
            self._refresh(edited)

    def _refresh(self, edited: bool) -> None:
        """Cost the draft again, then find what can follow it."""
        session, draft = self.session, self.draft
        retime, self._retime = self._retime, False
        self.place, self.note, self.costing = Place.APPEND, "", False
        if not draft or self.visit not in draft.asteroids:
            self.visit = None
        self._clear_options("")
        session.quick.forget("draft")
        if self._on_show() or (edited and self.active and draft):
            session.results.show(self.result())
        if self.active and draft:
            self.costing = True
            job = Estimate(session.problem, draft, retime)
            session.quick.ask("Estimating the draft", job, self._on_estimate, self._no_estimate, "draft")
        elif self.active:
            self._find_options()
        self.changed.emit()

    def _on_show(self) -> bool:
        return self.session.results.current is not None and self.session.results.current.run is DRAFT

    def _on_estimate(self, message: Message) -> None:
        if isinstance(message, TourFound):
            self.note, self.costing = sentence(message.tour.note), False
            self._seen = message.tour.itinerary, self.session.problem
            self.session.editor.amend(replace(self.session.document, draft=message.tour.itinerary))
            if self._on_show():
                self.show()
            self._find_options()

    def _no_estimate(self, text: str) -> None:
        self.note, self.costing, self._named = sentence(text), False, None
        self.changed.emit()

    def _clear_options(self, note: str) -> None:
        self.options, self.options_note, self.spans = (), note, (None,) * 4
        self.session.quick.forget("options")
        self.choose_target(None)

    def _find_options(self) -> None:
        self._clear_options("Looking for asteroids within reach…")
        job = FindNext(self.session.problem, *self._stem(), self.passing)
        self.session.quick.ask("Ranking asteroids", job, self._on_options, self._no_options, "options")
        if (named := self._named) is not None:
            self._named = None
            self.choose_target(named)
        self.changed.emit()

    def _on_options(self, message: Message) -> None:
        if isinstance(message, NextTargets):
            taken = self.draft.asteroids if self.draft else ()
            fresh = (option for option in message.options if option.body not in taken)
            full = self.session.problem.events.no_more((self._stem()[0] or Itinerary(())).route, self.passing)
            self.options = tuple(
                each for each in fresh if self._may_aim_at(each.body) and (each.itinerary.returns or not full)
            )
            self.options_note = (
                "No way on was found with the mass and time that are left. The porkchop takes any name."
            )
            self.changed.emit()

    def _no_options(self, text: str) -> None:
        self.options_note = sentence(text)
        self.changed.emit()

    def _on_porkchop(self, message: Message) -> None:
        if isinstance(message, Porkchop):
            self.porkchop, self.porkchop_note = message, ""
            self.porkchop_changed.emit()

    def _no_porkchop(self, text: str) -> None:
        self.porkchop_note = sentence(text)
        self.porkchop_changed.emit()
