"""The owner of events: the rule of each kind in a scenario, and the orders of events that are allowed."""

import math
from typing import NamedTuple

from engine.problem.assists import LEAST_KM_S, MOST_IN_A_LEG, SAME_PLANET_DAYS, AssistRules
from engine.problem.kinds import Kind, Link, Route, Site
from engine.problem.launch import Launch
from engine.problem.planets import EARTH, PLANET_IDS, is_planet
from engine.problem.scenario import Scenario

# The ΔV of leaving an asteroid and passing it again, against that speed: Izzo et al. (2014), Eq. (2).
SELF_FLYBY_COST = 1 + math.sqrt(2)
_SLOWEST_SELF_FLYBY_KM_S = 0.01  # at no speed at all it would have no length, and no direction


class EventRule(NamedTuple):
    drop_kg: float = 0.0
    points: float = 0.0
    least_km_s: float = 0.0  # relative to the body
    most_km_s: float = 0.0
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0  # a stay, or a forced coast
    needs: Kind | None = None  # what must have come first, at the same body
    refusal: str = ""  # why the scenario has no such event, if so
    most_phase_deg: float = 180.0  # between the body's radial axis and the relative velocity
    most: float = math.inf  # in a tour


class VisitRule(NamedTuple):
    """A rendezvous and its fly-by, as kernels take them. The AU and μ are 1."""

    rendezvous_kg: float
    flyby_kg: float
    flyby_speed: float
    flybys: bool


class Events:
    """With `flybys`, an asteroid that was met may be passed too. With `lone_flybys`, it is met or passed."""

    passing_kind = Kind.FLYBY

    def __init__(self, scenario: Scenario) -> None:
        meet, flyby, home = scenario.rendezvous, scenario.flyby, scenario.earth_return
        self.flybys, self.lone_flybys = flyby.enabled and flyby.needs_rendezvous, scenario.has_lone_flybys
        self.returns, self.stay_days, self.ends_with_rendezvous = home.enabled, meet.stay_days, meet.last
        self.launch = EventRule(
            most_km_s=Launch(scenario).most_km_s, coast_after_days=scenario.mission.coast_days
        )
        self.rendezvous = EventRule(
            meet.drop_kg,
            meet.points,
            coast_after_days=meet.stay_days,
            refusal="the scenario allows no rendezvous (most in [rendezvous])" if meet.most == 0 else "",
            most=math.inf if meet.most is None else meet.most,
        )
        most_km_s = flyby.most_speed_km_s or math.inf
        slowest_km_s = 0.0 if self.lone_flybys else min(_SLOWEST_SELF_FLYBY_KM_S, most_km_s / 2)
        self.flyby = EventRule(
            flyby.drop_kg,
            flyby.points,
            max(flyby.speed_km_s, slowest_km_s),
            most_km_s,
            flyby.coast_before_days,
            flyby.coast_after_days,
            needs=None if self.lone_flybys else Kind.RENDEZVOUS,
            refusal="" if flyby.enabled else "the scenario is for rendezvous only",
            most_phase_deg=flyby.most_phase_deg,
        )
        self.home = EventRule(
            most_km_s=home.speed_km_s,
            coast_before_days=home.coast_days,
            refusal="" if home.enabled else "the scenario has no return; set enabled = true in [return]",
        )
        self._assists, passes = AssistRules(scenario), scenario.assists
        self.assist = EventRule(
            0.0, 0.0, LEAST_KM_S, math.inf, passes.coast_before_days, passes.coast_after_days
        )
        self.rules = {
            Kind.LAUNCH: self.launch,
            Kind.RENDEZVOUS: self.rendezvous,
            Kind.FLYBY: self.flyby,
            Kind.RETURN: self.home,
            Kind.ASSIST: self.assist,
        }
        # A visit is a rendezvous, and its fly-by where the scenario has them.
        self._visit_kinds = [Kind.RENDEZVOUS, Kind.FLYBY] if self.flybys else [Kind.RENDEZVOUS]
        self.visit_kg = sum(self[kind].drop_kg for kind in self._visit_kinds)
        self.visit_points = sum(self[kind].points for kind in self._visit_kinds)
        speed = max(self.flyby.least_km_s, _SLOWEST_SELF_FLYBY_KM_S) * scenario.constants.km_s
        self.visit = VisitRule(meet.drop_kg, flyby.drop_kg, speed, self.flybys)
        self.way_home: Route = ((Kind.RETURN, EARTH),) if home.enabled else ()  # what must end a tour

    def __getitem__(self, kind: Kind) -> EventRule:
        return self.rules[kind]

    def coast_days(self, start: Kind, end: Kind) -> tuple[float, float]:
        """How long a phase between two such events has no thrust: at its start, and at its end."""
        return self[start].coast_after_days, self[end].coast_before_days

    def dropped_kg(self, route: Route) -> float:
        return sum(self[kind].drop_kg for kind, _ in route)

    def stay_days_after(self, kind: Kind) -> float:
        return self[kind].coast_after_days if kind.stays else 0.0

    def visit_to(self, body: int) -> Route:
        """The rendezvous, then the self-fly-by where the scenario has them."""
        return tuple((kind, body) for kind in self._visit_kinds)

    def arrival_at(self, body: int, may_end: bool = True, passing: bool = False) -> Kind:
        """What a leg ends with, where the user names only its body: the first kind that takes place there,
        of those that the scenario has if there is one. Without `may_end`, the tour must go on from it.
        With `passing`, an asteroid is flown by.
        """
        if passing and not is_planet(body):
            return Kind.FLYBY
        kinds = [kind for kind in self.rules if takes_place_at(kind, body)]
        kinds = [kind for kind in kinds if may_end or kind.link is not Link.ARRIVING]
        return next((kind for kind in kinds if not self.refusal(kind, body)), kinds[0])

    def refusal(self, kind: Kind, body: int) -> str:
        """Why the scenario has no such event at that body, if so."""
        return self._assists.refusal(body) if kind.turns and is_planet(body) else self[kind].refusal

    def by_way_of(self, planets: tuple[int, ...]) -> Route:
        return tuple((Kind.ASSIST, body) for body in planets)

    def least_gaps(self, route: Route) -> list[tuple[int, int, float]]:
        """The indices of two events at one planet, and the least days between them."""
        latest, gaps = dict[int, int](), []
        for index, (kind, body) in enumerate(route):
            if kind.turns and body in latest:
                gaps.append((latest[body], index, SAME_PLANET_DAYS))
            latest[body] = index
        return gaps

    def misplaced(self, earlier: Route, kind: Kind, body: int) -> str:
        """Why this event cannot follow those, if so."""
        (before, _), (_, start), rule, noun = earlier[-1], earlier[0], self[kind], kind.words.noun
        if before.link is Link.ARRIVING:
            return f"nothing follows the {before.words.noun}"
        if rule.refusal:
            return rule.refusal
        if not takes_place_at(kind, body):
            if kind.site is Site.EARTH:
                return f"a {noun} is to the Earth (body {EARTH})"
            if kind.site is Site.PLANET:
                return f"an {noun} is at a planet: {', '.join(PLANET_IDS)}"
            if body != EARTH and is_planet(body):
                return f"a planet can only give an assist, and no {noun}"
            others = ["the return"] * self.returns + ["an assist"] * (EARTH in self._assists.planets)
            but = f", but for {' or '.join(others)}" if others else ""
            return f"only the first event may be a launch or at the Earth{but}"
        if kind.turns:
            turned = [each.turns for each, _ in earlier]
            if turned[::-1].index(False) >= MOST_IN_A_LEG:
                return f"no more than {MOST_IN_A_LEG} assists can follow one another; leave one out"
            return self._assists.refusal(body, sum(turned))
        if kind.link is Link.ARRIVING and not any(each.site is Site.ASTEROID for each, _ in earlier):
            return f"meet an asteroid before the {noun}"
        if body == start and kind.site is Site.ASTEROID:
            return "the tour starts at this asteroid, and does not visit it"
        if kind.site is Site.ASTEROID and self.lone_flybys and any(body == each for _, each in earlier):
            return "it is repeated; each asteroid is met or passed once"
        if (kind, body) in earlier:
            return "it is repeated; each asteroid counts once"
        if rule.needs and (rule.needs, body) not in earlier:
            return (
                f"it comes before any {rule.needs.words.phrase} that asteroid (needs_rendezvous in [flyby])"
            )
        return self.no_more(earlier, False) if kind.stays else ""

    def no_more(self, earlier: Route, passing: bool) -> str:
        """Why no further asteroid can be met after those events, or `passing`, flown by; if so."""
        if passing:
            advice = "set enabled = true and needs_rendezvous = false in [flyby]"
            return "" if self.lone_flybys else f"the scenario has no fly-by without a rendezvous; {advice}"
        if sum(kind.stays for kind, _ in earlier) >= (most := self.rendezvous.most):
            return f"that is one rendezvous too many: the scenario allows {most:g} (most in [rendezvous])"
        return ""

    def unfinished(self, route: Route) -> str:
        """Why a tour cannot end with those events, and any return, if so."""
        visits = [kind for kind, _ in route if kind.site is Site.ASTEROID]
        if self.ends_with_rendezvous and visits and not visits[-1].stays:
            return "the last asteroid must be met in a rendezvous (last in [rendezvous])"
        return ""


def takes_place_at(kind: Kind, body: int) -> bool:
    """As an event after the first."""
    sites = {Site.ASTEROID: not is_planet(body), Site.EARTH: body == EARTH, Site.PLANET: is_planet(body)}
    return sites.get(kind.site, False)
