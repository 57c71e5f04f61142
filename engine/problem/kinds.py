"""The kinds of event, each as a row of what holds in every scenario. `events` has a scenario's numbers."""

from enum import Enum, StrEnum
from typing import NamedTuple

BEFORE, AFTER = range(2)  # the sides of an event


class Link(Enum):
    """How the velocities just before an event and just after it are tied, both relative to its body.

    Each value says on which sides that velocity is free, and whether it turns. On other sides it is zero.
    """

    DEPARTING = False, True, False  # nothing comes before
    MATCHED = False, False, False  # the spacecraft may stay with the body
    CONTINUOUS = True, True, False  # the two are equal
    TURNED = True, True, True  # the two are equal in size
    ARRIVING = True, False, False  # nothing comes after

    @property
    def free_sides(self) -> tuple[bool, bool]:
        return self.value[:2]


class Site(Enum):
    """The bodies at which a kind of event takes place."""

    START, ASTEROID, EARTH, PLANET = range(4)


class Words(NamedTuple):
    noun: str
    phrase: str  # before the name of its body
    heading: str  # the same, for a leg that ends with it


class Symbol(NamedTuple):
    marker: str  # Matplotlib's
    pixels: int  # of its dot in the 3D view
    hollow: bool = False
    highlighted: bool = False


class Kind(StrEnum):
    """Its value is its name in files."""

    LAUNCH = "launch"
    RENDEZVOUS = "rendezvous"
    FLYBY = "flyby"
    RETURN = "return"
    ASSIST = "assist"

    @property
    def link(self) -> Link:
        return _ROWS[self].link

    @property
    def site(self) -> Site:
        return _ROWS[self].site

    @property
    def words(self) -> Words:
        return _ROWS[self].words

    @property
    def symbol(self) -> Symbol:
        return _ROWS[self].symbol

    @property
    def stays(self) -> bool:
        """Whether the spacecraft is at rest beside the body, where one leg may end and the next begin."""
        return self.link is Link.MATCHED

    @property
    def passes(self) -> bool:
        """Whether it comes in the middle of a leg."""
        return all(self.link.free_sides)

    @property
    def turns(self) -> bool:
        """Whether the body bends the path, so that the velocity jumps."""
        return self.link is Link.TURNED


class _KindRow(NamedTuple):
    link: Link
    site: Site
    words: Words
    symbol: Symbol


_ROWS = {
    Kind.LAUNCH: _KindRow(Link.DEPARTING, Site.START, Words("launch", "start at", "from"), Symbol("s", 8)),
    Kind.RENDEZVOUS: _KindRow(
        Link.MATCHED, Site.ASTEROID, Words("rendezvous", "rendezvous with", "to"), Symbol("o", 8)
    ),
    Kind.FLYBY: _KindRow(
        Link.CONTINUOUS, Site.ASTEROID, Words("fly-by", "fly-by of", "fly-by of"), Symbol("^", 4, hollow=True)
    ),
    Kind.RETURN: _KindRow(
        Link.ARRIVING,
        Site.EARTH,
        Words("return", "return to", "return to"),
        Symbol("D", 11, highlighted=True),
    ),
    Kind.ASSIST: _KindRow(
        Link.TURNED, Site.PLANET, Words("assist", "assist at", "assist at"), Symbol("*", 10, hollow=True)
    ),
}
Route = tuple[tuple[Kind, int], ...]  # events without their dates: the kind and the body of each
